"""Optional dependencies."""

from importlib import import_module

from stratawake.errors import InputError


def require_extra(extra: str, purpose: str) -> None:
    """Refuse to go on without the package of the extra that has its name."""
    try:
        import_module(extra)
    except ImportError:
        raise InputError(
            f"{purpose} needs the {extra} extra. Install it: pip install 'stratawake[{extra}]'"
        ) from None
