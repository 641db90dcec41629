"""Closures: constants and pointwise formulas."""
