"""Case files: schema, sweeps and running."""
