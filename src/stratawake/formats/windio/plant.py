"""The case that a windIO plant amounts to."""

from pathlib import Path
from typing import Any

from stratawake.formats.windio.document import Node, load
from stratawake.formats.windio.farms import farms, hub_height, turbine_types
from stratawake.formats.windio.resource import resource
from stratawake.remarks import remark
from stratawake.resource.weibull import power_law_ratio


def case_document(path: Path) -> dict[str, Any]:
    """Return the keys of a case that runs the plant, or the lone turbine, in `path`."""
    root = load(path)
    types = turbine_types(root)
    if not any("performance" in turbine for turbine in types.values()):
        raise root.fault(
            "has no turbine with performance curves. Give a windIO wind_energy_system, wind_farm "
            "or plant turbine. A full turbine can be the blade of a rotor in a case file"
        )
    rotors = {
        key: {
            "kind": "curve",
            "diameter": turbine["rotor_diameter"].number(),
            "hub_height": turbine["hub_height"].number(),
            "curve": path.name,
        }
        | ({"tip_speed_ratio": turbine["TSR"].number()} if "TSR" in turbine else {})
        for key, turbine in types.items()
    }
    document: dict[str, Any] = {"rotors": rotors}
    if "name" in root:
        document["title"] = root["name"].text()
    if "wind_farm" in root or "layouts" in root:
        only = {"rotor": next(iter(rotors))} if len(rotors) == 1 else {}
        document["layout"] = {"file": path.name, **only}
        _name_the_unused(root)
    else:
        document["turbines"] = [{"rotor": next(iter(rotors)), "x": 0.0, "y": 0.0}]
    document["inflow"] = {"kind": "monin-obukhov", "height": hub_height(root)}
    if "site" in root:
        document["inflow"] |= _prevailing_inflow(root)
        document["farm"] = {"resource": {"rose": path.name}}
        if "boundaries" in root["site"]:
            document["farm"]["boundaries"] = [{"file": path.name}]
    return document


def _name_the_unused(root: Node) -> None:
    for farm in farms(root):
        farm.leave_all_but("layouts", "turbines", "turbine_types", "site")
    if "wind_farm" in root:
        root.leave_all_but("site", "wind_farm", "attributes")
    if "site" in root:
        root["site"].leave_all_but("boundaries", "exclusions", "energy_resource")
        root.descend("site", "energy_resource").leave_all_but("wind_resource")
    if "attributes" in root:
        root["attributes"].leave_all_but("analysis")
        if "analysis" in root["attributes"]:
            remark(
                f"{root.path}: the wake model and other choices under attributes.analysis are not "
                "used. `run` follows [turbulence] and `farm` follows [farm.wake]: set them with "
                "--set."
            )


def _prevailing_inflow(root: Node) -> dict[str, float]:
    """Return the most frequent direction at its mean speed, in the site's mean atmosphere."""
    wind, hub = resource(root, None, allow_gaps=True), hub_height(root)
    direction, speed = wind.climate.prevailing()
    for line in wind.averaged.values():
        remark(f"{line} That is [inflow]'s; AEP takes each state's own.")
    if "inversion_height" in wind.states:
        remark(f'{root.path}: only AEP with inflow.kind = "boundary-layer" uses its inversion.')
    height = wind.height or hub
    if wind.shear_exponent is not None:  # RANS has a profile of its own, so they meet at the hub.
        speed, height = speed * power_law_ratio(hub, height, wind.shear_exponent), hub
    return {"direction": direction, "speed": speed, "height": height, **wind.air}
