"""The flow solver across MPI ranks, on PETSc."""
