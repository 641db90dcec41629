"""The grid that a case's settings describe, and the check that everything lies within it."""

from dataclasses import replace

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.case.build.atmosphere import wind_direction
from stratawake.case.build.ground import places, site_plan
from stratawake.case.build.site import Site
from stratawake.case.schema.base import required
from stratawake.case.schema.settings import Settings
from stratawake.disk.turbine import Turbine
from stratawake.errors import InputError
from stratawake.grid.automatic import (
    DEFAULT_CELLS_PER_DIAMETER,
    GridPlan,
    Margins,
    automatic_grid,
    column_grid,
    planar_grid,
)
from stratawake.grid.frame import Frame
from stratawake.grid.grid import UNIT_WIDTH, Grid
from stratawake.grid.layered import column_faces
from stratawake.grid.over_terrain import site_grid, upright_faces

_PLANAR_LEVELS = 40  # if neither a rotor nor the case sets the spacing
_DEEPEST, _FAINT = 3000.0, 0.01  # m, and of k at the inflow's height: where a column's top is put
_SAME_SIZE = 1e-3  # A mesh's file may round its coordinates.


def build_frame(settings: Settings, site: Site) -> Frame:
    """The site turns about the middle of its turbines. A planar case has no y to turn into."""
    if settings.domain.kind == "planar":
        return Frame()
    direction = wind_direction(settings)
    direction += site.landscape.north if site.landscape else 0.0
    if site.landscape and not site.turbines:
        x, y = places(settings, site)[0]  # Points that are added later must not move the grid.
        return Frame(direction, (float(x), float(y)))
    if settings.domain.channel or not site.turbines:
        return Frame(direction)
    x, y = np.mean([(turbine.x, turbine.y) for turbine in site.turbines], axis=0)
    return Frame(direction, (float(x), float(y)))


def probe_points(settings: Settings, frame: Frame) -> dict[str, Floats]:
    """Each probe's points (n, 3) in the grid's frame."""
    points = {
        name: np.array(given, float).reshape(-1, 3) for name, given in settings.probes.items()
    }
    return {n: np.column_stack([*frame.to_grid(*p.T[:2]), p[:, 2]]) for n, p in points.items()}


def grid_plan(
    settings: Settings, turbines: tuple[Turbine, ...], inflow: Inflow, probes: Floats
) -> GridPlan:
    domain = settings.domain
    diameters = np.array([turbine.diameter for turbine in turbines])
    cells = domain.cells_per_diameter or DEFAULT_CELLS_PER_DIAMETER[domain.kind]
    channel, given = domain.channel, domain.spacing if domain.kind == "planar" else None
    return GridPlan(
        kind=domain.kind,
        hubs=np.array([turbine.hub for turbine in turbines]),
        diameters=diameters,
        spacing=given or float(diameters.min() / cells),
        aspect=domain.cell_aspect or 1.0,
        first_cell=domain.first_cell,
        margins=Margins(**domain.margins.model_dump()),
        probes=probes,
        wall_law_height=_wall_law_height(inflow),
        banks=(-channel.width / 2, channel.width / 2) if channel else None,
        depth=channel.depth if channel else None,
        cap=inflow.cap,
    )


def build_grid(
    settings: Settings, site: Site, turbines: tuple[Turbine, ...], inflow: Inflow
) -> Grid:
    """`turbines` are the site's, already turned into the wind's frame, as the grid is."""
    domain, frame = settings.domain, build_frame(settings, site)
    for given, turbine in zip(site.turbines, turbines, strict=True):
        _check_walls(settings, frame, given.name, turbine)
    probes = probe_points(settings, frame)
    if domain.kind == "axisymmetric":
        probes = {
            n: np.column_stack([p[:, 0], 0 * p[:, 1], np.hypot(*p.T[1:])])
            for n, p in probes.items()
        }
    every = np.vstack([np.empty((0, 3)), *probes.values()])
    plan = grid_plan(settings, turbines, inflow, every) if turbines else None
    if plan and plan.first_cell and plan.first_cell > plan.spacing:
        raise InputError(
            f"domain.first_cell: {plan.first_cell:g} m is taller than the cells at the rotors, "
            f"{plan.spacing:g} m. Give a lower one, in metres."
        )
    over = site.landscape and site_plan(settings, site, frame, inflow, plan, every)
    try:
        if site.faces:
            x, y, z = site.faces
            grid = Grid(domain.kind, x, y if domain.kind == "3d" else UNIT_WIDTH, z)
        elif domain.size:
            spacing = plan.spacing if plan else domain.spacing or domain.size[1] / _PLANAR_LEVELS
            grid = planar_grid(domain.size[0], domain.size[1], spacing, _wall_law_height(inflow))
            if over:
                grid = replace(grid, z_faces=upright_faces(replace(over, spacing=spacing)))
        elif over:
            grid = site_grid(over)
        elif plan:
            grid = automatic_grid(plan)
        else:
            grid = column_grid(every, _column_levels(inflow, every))
        _check_cells(grid, inflow)
        _check_channel(grid, settings)
    except InputError as error:
        own = ".mesh" if site.faces else ".size" if domain.size else ""
        raise InputError(f"domain{own}: {error}.") from error
    for given, turbine in zip(site.turbines, turbines, strict=True):
        _check_rotor(grid, frame, given.name, turbine)
    for name, points in probes.items():
        _check_probe(grid, frame, name, points)
    return grid


def _column_levels(inflow: Inflow, probes: Floats) -> Floats:
    """Fine ones, up to the free atmosphere and past every probe."""
    surface, cap = required(inflow.surface, "inflow.roughness_length"), inflow.cap
    z = np.geomspace(surface.height, _DEEPEST, 200)
    is_stirred = inflow.tke(z) > _FAINT * inflow.tke(surface.height)
    depth = max(z[is_stirred].max(), cap.top if cap else 0.0, probes[:, 2].max(initial=0.0))
    return column_faces(surface.height, surface.roughness_length, cap, 1.5 * depth)


def _wall_law_height(inflow: Inflow) -> float | None:
    return inflow.surface.wall_law_height if inflow.surface else None


def _check_cells(grid: Grid, inflow: Inflow) -> None:
    counts = grid.shape if grid.kind == "3d" else grid.shape[::2]
    if min(counts) < 2:
        raise InputError("the grid needs two cells or more along each axis; use smaller cells")
    lowest = _wall_law_height(inflow)
    if lowest and grid.z_faces[1] < 1.99 * lowest:
        raise InputError(
            f"the first cell is {grid.z_faces[1]:.3g} m tall, too low for the wall law over this "
            f"roughness; make it at least {2 * lowest:.3g} m"
        )


def _check_channel(grid: Grid, settings: Settings) -> None:
    """The sides of a grid are the walls that the flow meets, whatever the channel says."""
    domain = settings.domain
    if not domain.channel or not (domain.mesh or domain.size):
        return
    sizes = [("depth", domain.channel.depth, np.ptp(grid.z_faces))]
    if grid.kind == "3d":
        sizes.insert(0, ("width", domain.channel.width, np.ptp(grid.y_faces)))
    if any(abs(found / stated - 1) > _SAME_SIZE for _, stated, found in sizes):
        own = "mesh" if domain.mesh else "size"
        raise InputError(
            f"its {' and '.join(f'{name} is {found:g} m' for name, _, found in sizes)}, but "
            f"domain.channel says {' and '.join(f'{stated:g} m' for _, stated, _ in sizes)}. "
            f"Make them agree, or remove domain.{own} for a grid that fills the channel"
        )


def _check_walls(settings: Settings, frame: Frame, name: str, turbine: Turbine) -> None:
    """A channel lies along the current, through the site's origin. A mesh has its own walls."""
    domain, aside = settings.domain, abs(turbine.hub[1])
    if not domain.channel or domain.mesh or domain.kind != "3d":
        return
    if aside + turbine.diameter / 2 >= domain.channel.width / 2:
        raise InputError(
            f"{settings.placed_by}: the rotor of {name} "
            f"reaches into a wall. It is {aside:.4g} m from the channel's centreline, which runs "
            f"through x = y = 0 along the flow from {frame.direction:g}°. Move it towards that "
            "line, or raise domain.channel.width."
        )


def _turned(frame: Frame, point: Floats) -> str:
    """Say where a point of the site has gone, if the two frames differ."""
    if not frame.is_turned:
        return ""
    return (
        f" The domain turns with the wind, and from {frame.direction:g}° that puts this at "
        f"x = {point[0]:.7g} m, y = {point[1]:.7g} m."
    )


def _outside(grid: Grid, points: Floats) -> tuple[int, str] | None:
    """The first point that lies outside the grid, and the range that it leaves."""
    for axis, faces in enumerate(grid.faces):
        slack = 1e-9 * np.ptp(faces)
        beyond = (points[:, axis] < faces[0] - slack) | (points[:, axis] > faces[-1] + slack)
        if beyond.any() and (axis != 1 or grid.kind == "3d"):
            return int(beyond.argmax()), f"{'xyz'[axis]} runs from {faces[0]:g} to {faces[-1]:g} m"
    return None


def _check_rotor(grid: Grid, frame: Frame, name: str, turbine: Turbine) -> None:
    reach = turbine.diameter / 2 * np.hypot(*turbine.axes[1:])
    reach[0] += grid.widths_at(np.array(turbine.hub))[0]
    corners = np.array([turbine.hub + reach, turbine.hub - reach])
    if grid.kind == "axisymmetric":
        corners[1, 2] = 0.0
    if found := _outside(grid, corners):
        raise InputError(
            f"domain: the rotor of {name} reaches outside the domain, whose {found[1]} in the "
            f"wind's frame.{_turned(frame, np.array(turbine.hub))} Enlarge the domain, or move "
            "the turbine."
        )


def _check_probe(grid: Grid, frame: Frame, name: str, points: Floats) -> None:
    if found := _outside(grid, points):
        raise InputError(
            f"probes.{name}: point {found[0] + 1} lies outside the domain, whose {found[1]} in the "
            f"wind's frame.{_turned(frame, points[found[0]])} Move the point, or enlarge the "
            "domain: without domain.margins it reaches every probe above the ground."
        )
