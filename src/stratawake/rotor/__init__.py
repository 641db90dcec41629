"""Polars, blades, the blade element and BEM."""
