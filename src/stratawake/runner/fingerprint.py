"""A short hash of inputs, by which a stored result is known to be current."""

import dataclasses
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

# Earlier releases lacked these keys. At the value that those implied they count for nothing, so
# that stored results stay current.
_LATER_KEYS = {
    "stable_layer_depth": None,
    "anisotropy": None,
    "blade_offset": None,
    "coupling": "alinot",
    "curve_tilt": 0.0,
    "columns": None,
    "curve_density": None,
    "density_correction": "speed",  # Where it acts, the curve that it gives is hashed.
    "rose": None,
    "weibull": None,
    "terrain": None,
    "geostrophic_speed": None,
    "coriolis_parameter": None,
    "latitude": None,
    "inversion": None,
    "max_length_scale": None,
    "Inflow.file": None,
    "Inflow.state": None,
    "cell_aspect": None,
    "first_cell": None,
    "rans_steps": 0,
    "rans_flow_cases": 0,
}
_LATER_FIELDS = ("landscape", "speedup", "growth", "speedups")  # The same for dataclasses, at None.


def fingerprint(*parts: Any) -> str:
    """Hash values, arrays, settings and dataclasses by content.

    Paths count for nothing: what was read from them is hashed, and a folder may be moved.
    Nor do the fields that a dataclass leaves out of comparisons.
    """
    return _digest(parts, {}).hex()


def _digest(value: Any, known: dict[int, bytes]) -> bytes:
    if isinstance(value, BaseModel) or dataclasses.is_dataclass(value):
        if id(value) not in known:  # Turbines share rotors, and stations share polars.
            known[id(value)] = _digest(_attributes(value), known)
        return known[id(value)]
    if isinstance(value, np.ndarray):
        content = f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, dict):
        content = _digest(list(value.items()), known)
    elif isinstance(value, list | tuple):
        content = b"[" + b"".join(_digest(inner, known) for inner in value)
    else:
        content = b"" if isinstance(value, Path) else repr(value).encode()
    return hashlib.blake2b(content, digest_size=16).digest()


def _attributes(value: Any) -> dict[str, Any]:
    if isinstance(value, BaseModel):
        later, section = _LATER_KEYS.items(), type(value).__name__
        return {
            key: given
            for key, given in value
            if (key, given) not in later and (f"{section}.{key}", given) not in later
        }
    fields = dataclasses.fields(value)
    fields = tuple(field for field in fields if field.metadata.get("fingerprint", True))
    found = {field.name: getattr(value, field.name) if field.compare else None for field in fields}
    return {name: v for name, v in found.items() if v is not None or name not in _LATER_FIELDS}
