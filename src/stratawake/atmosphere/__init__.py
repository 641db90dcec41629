"""Similarity functions and inflow profiles."""
