"""Axes, metrics, automatic grids and interpolation."""
