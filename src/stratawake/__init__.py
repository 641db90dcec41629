"""Fast RANS simulation of turbine wakes.

    import stratawake as sw

    case = sw.load_case("my-case", {"sweep": {"inflow.speed": [8, 10]}})
    sw.run(case).turbines.power.sel(speed=10)

The names in `__all__` are the public interface. Other subpackages may change between versions.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stratawake.errors import InputError, ResultWarning

if TYPE_CHECKING:
    from stratawake import plot
    from stratawake.case.load.bundled import new_case
    from stratawake.case.load.loader import Case, load_case
    from stratawake.case.schema.json_schema import case_schema
    from stratawake.design.bem import bem
    from stratawake.design.drafts import compute_polar, design_rotor, size_rotor
    from stratawake.design.runs import optimise_blade, rotor_aep, simplify_blade
    from stratawake.farm.aep import aep, route_cables
    from stratawake.farm.layout.optimise import optimise_layout
    from stratawake.farm.resource_grid import resource_grid
    from stratawake.farm.steering.optimise import optimise_yaw
    from stratawake.results.result import Result, RunResult, open_result
    from stratawake.runner.exporting import export, write_mesh
    from stratawake.runner.flows import gradient, run
    from stratawake.runner.jobs import check
    from stratawake.validation.fetch import fetch_data, list_data
    from stratawake.validation.reporting import compare, report

__all__ = [
    "Case",
    "InputError",
    "Result",
    "ResultWarning",
    "RunResult",
    "aep",
    "bem",
    "case_schema",
    "check",
    "compare",
    "compute_polar",
    "design_rotor",
    "export",
    "fetch_data",
    "gradient",
    "list_data",
    "load_case",
    "new_case",
    "open_result",
    "optimise_blade",
    "optimise_layout",
    "optimise_yaw",
    "plot",
    "report",
    "resource_grid",
    "rotor_aep",
    "route_cables",
    "run",
    "simplify_blade",
    "size_rotor",
    "write_mesh",
]

# Each is imported on first use, so that the command line starts at once.
_HOMES = {
    "case.load.loader": "Case load_case",
    "case.load.bundled": "new_case",
    "case.schema.json_schema": "case_schema",
    "runner.jobs": "check",
    "runner.flows": "run gradient",
    "runner.exporting": "export write_mesh",
    "results.result": "Result RunResult open_result",
    "validation.reporting": "compare report",
    "validation.fetch": "fetch_data list_data",
    "farm.aep": "aep route_cables",
    "farm.layout.optimise": "optimise_layout",
    "farm.steering.optimise": "optimise_yaw",
    "farm.resource_grid": "resource_grid",
    "design.bem": "bem",
    "design.drafts": "compute_polar design_rotor size_rotor",
    "design.runs": "optimise_blade rotor_aep simplify_blade",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("stratawake.plot")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"stratawake.{home}"), name)
    raise AttributeError(f"module 'stratawake' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
