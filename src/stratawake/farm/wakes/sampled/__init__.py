"""The wakes of a whole resource from a few RANS flow cases."""
