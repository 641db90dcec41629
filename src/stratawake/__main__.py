"""`python -m stratawake` is the `stratawake` command."""

from stratawake.cli.main import main

main()
