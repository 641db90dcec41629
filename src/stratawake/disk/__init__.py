"""Rotors as forces on a grid."""
