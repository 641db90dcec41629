"""A map of the wind over the site, from its resource and its solved flow."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stratawake.arrays import Floats
from stratawake.case.build.places import Places
from stratawake.case.build.resource import in_air, on_site, source_of
from stratawake.case.build.site import mean_hub_height, placements_of
from stratawake.case.load.loader import CaseLike, Folder, as_case
from stratawake.case.schema.base import required
from stratawake.case.schema.farm import Farm
from stratawake.case.schema.settings import Settings
from stratawake.errors import InputError, under
from stratawake.farm.inputs import outlines_of
from stratawake.farm.resource.air import speed_ratio
from stratawake.farm.resource.regimes import Points, SiteResource
from stratawake.formats.results.summary import write_summary
from stratawake.formats.wasp_wrg import write_wrg
from stratawake.remarks import remark, remarking, remarks_made
from stratawake.resource.climate import FASTEST, Binning
from stratawake.resource.grid import ResourceGrid, moment, weibull_of
from stratawake.resource.sectors import sector_shares
from stratawake.results.datasets import described, with_summary
from stratawake.results.folder import SUMMARY, refuse_to_replace
from stratawake.runner.session import Shown, on_rank_0, open_session

WRG, PICTURE = "resource.wrg", "resource.png"
MOST_NODES = 100_000
_DIRECTIONS, _SPEEDS = 720, 360  # From calm to the fastest wind.
_AT_ONCE = 2000  # Nodes.


@remarking()
def resource_grid(
    case: CaseLike,
    *,
    out: Folder = None,
    threads: int | None = None,
    restart: bool = False,
    progress: Shown = None,
) -> xr.Dataset:
    """Map the wind resource over the site's terrain, and write it as a WAsP `.wrg` file.

    Returns `frequency` and Weibull's `A` and `k` by `x`, `y` and `sector`, with `speed` (the mean),
    `power_density` and `elevation` by `x` and `y`. `[farm.resource_grid]` sets the nodes and their
    height. The case needs no turbines. The options are those of `run`.
    """
    case = as_case(case)
    folder = case.output_folder(out, "farm-grid")
    with (
        open_session(case, "farm-grid", folder, threads, restart, progress) as session,
        case.named_in_errors(),
    ):
        farm = required(case.settings.farm, "farm")
        resource = required(farm.resource, "farm.resource")
        if len(case.runs) > 1:
            remark(f"the grid is for only the first run of the sweep, {case.runs[0].name}")
        if folder and not (folder / PICTURE).exists():
            refuse_to_replace(folder / WRG)
        with under("farm.resource"):
            settings, wind = on_site(case.settings, resource)
            if wind.grid:
                raise InputError(f"{source_of(resource)}: is a grid already. Give a mast's wind.")
        site = SiteResource(settings, resource, wind, session)
        grid, density = _mapped(site, farm), required(settings.inflow, "inflow").density
        data = _dataset(grid, density)
        own = site.warnings + [f"RANS did not converge: {name}" for name in site.unconverged]
        summary = _summary(data, grid, site) | {"warnings": [*remarks_made(), *dict.fromkeys(own)]}
        if folder:
            on_rank_0(_write, folder, grid, data, summary, settings)
    return with_summary(data, summary, dict.fromkeys(own))


def _axes(settings: Settings, farm: Farm) -> tuple[Floats, Floats]:
    """With no `box`, the nodes lie on multiples of the spacing."""
    box, step = farm.resource_grid.box, farm.resource_grid.spacing
    if box is None:
        points = [(one.x, one.y) for one in placements_of(settings)]
        points += [tuple(at) for area in outlines_of(farm)[0] for at in area.outline(np.inf)]
        if not points:
            raise InputError(
                "farm.resource_grid.box: with no turbines or boundaries, the grid needs it. Give "
                "[west, south, east, north] in metres."
            )
        if farm.resource and (mast := farm.resource.mast):
            points.append((mast.x, mast.y))
        low = step * np.floor(np.min(points, axis=0) / step)
        high = np.maximum(step * np.ceil(np.max(points, axis=0) / step), low + step)
    else:
        low, high = np.round(box[:2]), np.round(box[2:])
    counts = (high - low) // step + 1
    if counts.prod() > MOST_NODES:
        raise InputError(
            f"farm.resource_grid: it would have {counts[0]:,.0f} by {counts[1]:,.0f} nodes, and "
            f"the limit is {MOST_NODES:,}. Give a wider spacing, or a smaller box."
        )
    return low[0] + step * np.arange(counts[0]), low[1] + step * np.arange(counts[1])


def _mapped(site: SiteResource, farm: Farm) -> ResourceGrid:
    given = farm.resource_grid
    if not (height := given.height or mean_hub_height(site.settings)):
        raise InputError("farm.resource_grid.height: with no turbines, the grid needs it. Give it.")
    x, y = _axes(site.settings, farm)
    east, north = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
    places = Places(["the node of farm.resource_grid"] * len(east), east, north)
    points = Points(places, np.full(len(east), height), are_hubs=False)
    time, first, third = _moments(site, points, given.sectors)
    # A sector with no wind takes the A and k of all, since other programs divide by them.
    blows = first > 1e-9
    mean, cube = (
        np.where(blows, each / np.maximum(time, 1e-300), each.sum(axis=1, keepdims=True))
        for each in (first, third)
    )
    tables = time / time.sum(axis=1, keepdims=True), *weibull_of(mean, cube)
    ground = site.landscape(points).elevation(east, north) if site.has_terrain else 0 * east
    by_node = (table.reshape(len(x), len(y), -1) for table in tables)
    return ResourceGrid(x, y, given.spacing, height, ground.reshape(len(x), -1), *by_node)


def _moments(site: SiteResource, points: Points, sectors: int) -> Floats:
    """The share of the time, and of the mean speed and its cube, by node and local sector."""
    climate, given, count = site.wind.climate, site.resource, len(points.heights)
    bins = Binning(
        np.array([0, FASTEST]), _SPEEDS, given.directions, _DIRECTIONS, given.sector_width
    )
    found = np.zeros((3, count, sectors))
    for air in site.airs:
        rose = climate.rose(bins, air.share if air.rows is None else air.rows)
        ratio = speed_ratio(in_air(site.settings, air.keys), site.wind, float(points.heights[0]))
        sums = [(rose.frequency * (ratio * rose.speed) ** n).sum(axis=1) for n in (0, 1, 3)]
        for part in (slice(n, min(n + _AT_ONCE, count)) for n in range(0, count, _AT_ONCE)):
            gain = np.ones((len(rose.direction), part.stop - part.start))
            direction = rose.direction[:, None] * gain
            if site.has_terrain:
                local = site.flow(air, points, rose.direction, part)[0]
                gain, direction = local.speedup, local.direction[:, None] + local.turning
            shares = sector_shares(direction, sectors, 360 / _DIRECTIONS)
            for n, (order, summed) in enumerate(zip((0, 1, 3), sums, strict=True)):
                found[n, part] += np.einsum("dp,dps->ps", summed[:, None] * gain**order, shares)
    return found


def _dataset(grid: ResourceGrid, density: float) -> xr.Dataset:
    mean, cube = ((grid.frequency * moment(grid.scale, grid.shape, n)).sum(axis=2) for n in (1, 3))
    plane, sectors = ["x", "y"], ["x", "y", "sector"]
    variables = {
        "frequency": xr.Variable(sectors, grid.frequency),
        "A": described("speed", sectors, grid.scale),
        "k": xr.Variable(sectors, grid.shape),
        "speed": described("speed", plane, mean),
        "power_density": described("power_density", plane, 0.5 * density * cube),
        "elevation": described("elevation", plane, grid.elevation),
    }
    axes = {"x": ("x", grid.x), "y": ("y", grid.y), "sector": ("direction", grid.direction)}
    coords = {name: described(kind, [name], values) for name, (kind, values) in axes.items()}
    return xr.Dataset(variables, coords, {"height": grid.height})


def _summary(data: xr.Dataset, grid: ResourceGrid, site: SiteResource) -> dict[str, Any]:
    return {
        "nodes": [len(grid.x), len(grid.y)],
        "box": [grid.x[0], grid.y[0], grid.x[-1], grid.y[-1]],
        "spacing": grid.spacing,
        "height": grid.height,
        "sectors": len(grid.direction),
        "speed_range": [float(data.speed.min()), float(data.speed.max())],
        "site_flows": site.flow_count,
        "converged": not site.unconverged,
    }


def _write(
    folder: Path, grid: ResourceGrid, data: xr.Dataset, summary: dict[str, Any], settings: Settings
) -> None:
    from stratawake.plot.farms import resource_figure
    from stratawake.plot.files import save

    places = np.array([(one.x, one.y) for one in placements_of(settings)]).reshape(-1, 2)
    save(folder / PICTURE, resource_figure(data, places, settings.title))
    write_wrg(folder / WRG, grid, required(settings.inflow, "inflow").density)
    write_summary(folder / SUMMARY, summary)
