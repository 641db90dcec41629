"""The API page, from the signatures and docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from operator import attrgetter
from typing import Any

import stratawake as sw
import stratawake.pywake
from tools.pages import ROOT

API_PAGE = ROOT / "docs/api.md"
SECTIONS = {
    "Cases": ["load_case", "Case", "new_case", "check", "case_schema", "write_mesh"],
    "Flows and results": ["run", "gradient", "Result", "RunResult", "open_result", "export"],
    "Validation": ["compare", "report", "list_data", "fetch_data"],
    "Farms": ["aep", "resource_grid", "optimise_layout", "optimise_yaw", "route_cables"],
    "Rotors": [
        *("bem", "compute_polar", "size_rotor", "design_rotor"),
        *("rotor_aep", "optimise_blade", "simplify_blade"),
    ],
    "Plots": ["plot", *(f"plot.{name}" for name in sw.plot.__all__)],
    "PyWake": ["pywake.RANS"],
    "Errors and warnings": ["InputError", "ResultWarning"],
}
# The other members of these classes serve the package itself.
_MEMBERS = {
    "Case": "title",
    "Result": "turbines probes averages runs converged warnings",
    "RunResult": "flow turbines probes series name converged has_fields field",
}
_CALLED = ["pywake.RANS"]  # The one class that users make themselves.
_OPENING = """\
# Python API

`make docs` writes this page from the docstrings, which `help()` shows too. Every name is found in
`stratawake`, which the manual imports as `sw`. An argument named `case` takes a `Case`, a mapping
of [case keys](case-file.md), or the path of a case file. `stratawake.pywake` must be imported by
itself, and has [a page of its own](pywake.md).
"""


def api_page() -> str:
    index = ["| Subject | Names |", "| --- | --- |"]
    entries = []
    for title, names in SECTIONS.items():
        links = ", ".join(f"[`{name}`](#{name.lower().replace('.', '')})" for name in names)
        index.append(f"| {title} | {links} |")
        entries += [f"## {title}", *(part for name in names for part in _entry(name))]
    return "\n".join([_OPENING, *index, "", "\n\n".join(entries), ""])


def _entry(name: str) -> Iterator[str]:
    thing = attrgetter(name)(sw)
    yield f"### `{name}`"
    if inspect.isfunction(thing) or name in _CALLED:
        call = textwrap.fill(f"{name}{_signature(thing)}", 110, subsequent_indent="    ")
        yield f"```py\n{call}\n```"  # Not "python", which marks the blocks that are run.
    yield _docstring(name, thing)
    if name in _MEMBERS:
        yield "\n".join(_member(thing, member) for member in _MEMBERS[name].split())


def _member(owner: Any, name: str) -> str:
    member = vars(owner)[name]
    is_attribute = isinstance(member, property | cached_property)
    label = name if is_attribute else name + _signature(member)
    return f"- `{label}`: {' '.join(_docstring(name, member).split())}"


def _docstring(name: str, thing: Any) -> str:
    if not thing.__doc__:
        raise ValueError(f"{name} is public, and needs a docstring.")
    return inspect.cleandoc(thing.__doc__)


def _signature(function: Any) -> str:
    """The arguments with their defaults. Only the result keeps its type, under its bare name."""
    signature = inspect.signature(function)
    arguments = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name != "self"
    ]
    result = signature.return_annotation
    if inspect.isclass(function):
        return str(inspect.Signature(arguments))
    text = result if isinstance(result, str) else inspect.formatannotation(result)
    # How NumPy's array types print differs between its versions.
    text = re.sub(r"numpy\.ndarray\[.*float64\]\]", "ndarray", text)
    bare = re.sub(r"(\w+\.)+", "", text)
    return f"{inspect.Signature(arguments)} -> {bare}"
