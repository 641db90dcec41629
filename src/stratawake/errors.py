"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message says where the fault is and how to mend it."""
