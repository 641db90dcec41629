"""Rotor sizing and optimisation."""
