"""From a site's landscape to what its grid must cover, and to the ground under that grid."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.case.build.site import Site
from stratawake.case.schema.base import required
from stratawake.case.schema.settings import Settings
from stratawake.disk.turbine import Turbine
from stratawake.errors import InputError
from stratawake.flow.problem import Problem
from stratawake.grid.automatic import GridPlan
from stratawake.grid.frame import Frame
from stratawake.grid.grid import Grid, centres
from stratawake.grid.over_terrain import SitePlan
from stratawake.terrain.draping import STEEPEST, draped
from stratawake.terrain.ground import Ground
from stratawake.terrain.landscape import Landscape

_CELLS_OVER_MAP = {"3d": 200, "planar": 400}  # along its longer side, if nothing sets the spacing
_BETWEEN_ROTORS = 4  # The widest cells over the area of interest, in those of the rotors.
_LIKE_ROUGHNESS = 2.0  # A step of this factor changes the wind near the ground by a few per cent.
_FEWEST_IN_CANOPY = 4


def places(settings: Settings, site: Site) -> Floats:
    """East and north (n, 2) of the turbines and probes, or else of the middle of the map."""
    points = [(turbine.x, turbine.y) for turbine in site.turbines]
    points += [(x, y) for probe in settings.probes.values() for x, y, _ in probe]
    kept = np.nan_to_num(required(site.landscape, "terrain").kept, posinf=0, neginf=0)
    return np.array(points) if points else np.reshape(kept, (2, 2)).mean(axis=1)[None]


def site_plan(
    settings: Settings,
    site: Site,
    frame: Frame,
    inflow: Inflow,
    rotors: GridPlan | None,
    probes: Floats,
) -> SitePlan | None:
    """None if rotors stand on the inflow's own level ground, and so need no other grid."""
    landscape, domain = required(site.landscape, "terrain"), settings.domain
    figures = landscape.describe()
    relief = float(np.ptp(figures["elevation"]))
    wall_law_height, is_like = None, not landscape.has_canopy
    if surface := inflow.surface:
        known = np.array([surface.roughness_length, *(figures["roughness"] or [])])
        is_like &= bool(np.allclose(known, known[0], rtol=1e-6, atol=0))
        wall_law_height = surface.wall_law_height_over(known.max())
    if is_like and relief < 1e-6 and (rotors or domain.size):
        return None
    points = np.vstack([probes, rotors.hubs]) if rotors else probes
    mapped = _mapped(settings, site, landscape, frame)
    spacing = float(np.ptp(mapped[: 1 + (domain.kind == "3d")], axis=1).max())
    spacing /= _CELLS_OVER_MAP[domain.kind]
    if rotors:
        spacing = _BETWEEN_ROTORS * rotors.spacing
    return SitePlan(
        kind=domain.kind,
        spacing=domain.spacing or spacing,
        points=points,
        mapped=mapped,
        fade=landscape.fade,
        relief=relief,
        canopy_height=(figures["canopy_height"] or [0.0])[-1],
        wall_law_height=wall_law_height,
        rotors=rotors,
        top=domain.size[1] if domain.size else None,
        cap=inflow.cap,
    )


def _mapped(settings: Settings, site: Site, landscape: Landscape, frame: Frame) -> Floats:
    """The spans along the grid's x and y. What has no map's edge ends at `terrain.reach`."""
    at, reach = places(settings, site), required(settings.terrain, "terrain").reach
    within = np.array([at.min(axis=0) - reach, at.max(axis=0) + reach]).T
    kept = np.reshape(landscape.kept, (2, 2))
    east, north = np.where(np.isfinite(kept) & np.isfinite(landscape.resolution), kept, within)
    corners = np.array(frame.to_grid(*np.meshgrid(east, north))).reshape(2, -1)
    return np.array([corners.min(axis=1), corners.max(axis=1)]).T


def build_ground(
    settings: Settings,
    site: Site,
    frame: Frame,
    grid: Grid,
    inflow: Inflow,
    turbines: tuple[Turbine, ...],
) -> Ground | None:
    if site.landscape is None:
        return None
    surface = inflow.surface
    roughness = surface.roughness_length if surface else None
    ground = draped(site.landscape, grid, frame, roughness, places(settings, site)[:, 1].mean())
    if surface and ground.roughness is not None:
        lowest = 2 * surface.wall_law_height_over(ground.roughness.max())
        if grid.z_faces[1] < 0.99 * lowest:
            raise InputError(
                f"domain.mesh: the first cell is {grid.z_faces[1]:.3g} m tall, too low for the "
                f"wall law over the map's roughest ground; make it at least {lowest:.3g} m."
            )
    for given, turbine in zip(site.turbines, turbines, strict=True):
        _check_tips(ground, given.name, turbine, grid)
    return ground


def _check_tips(ground: Ground, name: str, turbine: Turbine, grid: Grid) -> None:
    angle = np.linspace(0, np.pi, 25)
    (x, y, z), radius = turbine.hub, turbine.diameter / 2
    beside = ground.elevation_at(x, y + radius * np.cos(angle) * (grid.kind == "3d"))
    clearance = np.min(z - radius * np.sin(angle) + ground.elevation_at(x, y) - beside)
    if clearance <= 0:
        raise InputError(
            f"terrain: the rotor of {name} reaches {-clearance:.1f} m into the slope beside it. "
            "Raise its hub_height, or move it."
        )


def describe_terrain(problem: Problem, site: Site) -> dict[str, object]:
    """The summary's entry, which is empty without terrain."""
    if not (site.landscape and problem.ground):
        return {}
    return site.landscape.describe() | {"steepest_slope": problem.ground.steepest}


def ground_warnings(problem: Problem, frame: Frame) -> list[str]:
    if not (ground := problem.terrain):
        return []
    of_grid = _cliffs(ground, frame) + _trees(ground, problem.grid)
    return of_grid + _inlet(ground, problem) + _buoyancy(ground, problem)


def _buoyancy(ground: Ground, problem: Problem) -> list[str]:
    if problem.inflow.stratification.neutral or problem.heated or not ground.relief:
        return []
    return [
        f"{problem.closure.model} has no buoyancy force, so stability changes the mixing, but does "
        'not hold the air back from the slopes. For that, use model = "alinot-masson".'
    ]


def _cliffs(ground: Ground, frame: Frame) -> list[str]:
    if ground.eased is None:
        return []
    change = np.abs(ground.eased)
    i, j = np.unravel_index(change.argmax(), change.shape)
    east, north = frame.to_site(centres(ground.x_faces)[i], centres(ground.y_faces)[j])
    count = np.count_nonzero(change > 0.01 * change.max())
    where = f"x = {east:.0f}" + (f", y = {north:.0f}" if change.shape[1] > 1 else "")
    return [
        f"Cliffs are smoothed to a slope of {STEEPEST:g}. That moves the ground of "
        f"{count:,} columns, by up to {change.max():.2g} m "
        f"at {where}. The wind just behind them is less certain."
    ]


def _inlet(ground: Ground, problem: Problem) -> list[str]:
    """The inflow is in balance with level, bare ground of its own roughness."""
    found, inflow, widths = [], problem.inflow.surface, np.diff(ground.y_faces)
    if ground.steepness()[0].max() > 0.02:
        found.append(
            "The ground slopes at the inlet, where the inflow is that of level ground. Move the "
            "inlet upwind, or leave the domain's size to be chosen."
        )
    if not inflow:
        return found
    met = np.full_like(widths, inflow.roughness_length)
    if ground.roughness is not None:
        met = ground.roughness[0]
    if ground.canopy_height is not None:
        met = np.maximum(met, ground.canopy_height[0] / 10)  # A forest's z0, by rule of thumb.
    upwind = float(np.exp(np.average(np.log(met), weights=widths)))
    if abs(np.log(upwind / inflow.roughness_length)) > np.log(_LIKE_ROUGHNESS):
        found.append(
            f"The ground at the inlet has a roughness of about {upwind:.2g} m, and the inflow "
            f"{inflow.roughness_length:.2g} m, so the wind starts to adjust there. If such ground "
            f"goes on upwind, set inflow.roughness_length = {upwind:.2g}, or raise terrain.reach."
        )
    return found


def _trees(ground: Ground, grid: Grid) -> list[str]:
    if ground.canopy_height is None or not (tallest := ground.canopy_height.max()):
        return []
    cells = np.interp(tallest, grid.z_faces, np.arange(len(grid.z_faces)))
    if cells >= _FEWEST_IN_CANOPY:
        return []
    return [
        f"Only {cells:.1f} cells span the trees, so the wind within and just above them is rough. "
        "The first cell is at least four roughness lengths tall: lower the largest of those."
    ]
