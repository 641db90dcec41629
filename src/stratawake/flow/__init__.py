"""The finite-volume solver: kernels, pressure, iteration and time stepping."""
