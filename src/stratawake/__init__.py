"""Fast RANS simulation of turbine wakes."""
