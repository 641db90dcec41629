"""windIO plants, sites and turbines (IEA Wind Task 55)."""
