"""Data sets, comparisons, plots and the report."""
