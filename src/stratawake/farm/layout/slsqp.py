"""Local searches over free positions: to a feasible layout, and then uphill."""

from collections.abc import Callable
from contextlib import suppress
from threading import Event

import numpy as np
from scipy.optimize import minimize

from stratawake.arrays import Floats, Integers
from stratawake.farm.layout.boundary import Region, distances

Merit = Callable[[Floats], tuple[float, Floats]]  # What is to be raised, and its gradient.

_CLEARANCE = 1e-4  # [m] Asked beyond each limit, so that the solver's tolerance stays within it.


def _stride(count: int) -> float:
    """Spacings that a turbine may move along each axis in a round. Few can afford every pair."""
    return max(0.5, 60 / count)


def _near_pairs(layout: Floats, distance: float) -> tuple[Integers, Integers]:
    first, second = np.nonzero(np.triu(distances(layout) < distance, 1))
    return first, second


def _separations(layout: Floats, first: Integers, second: Integers) -> tuple[Floats, Floats]:
    """Return the distance of each pair, and the unit vector from its second to its first."""
    offset = layout[first] - layout[second]
    distance = np.hypot(*offset.T)
    return distance, offset / np.maximum(distance, 1e-300)[:, None]


def make_feasible(layout: Floats, region: Region, random: np.random.Generator) -> Floats | None:
    """Push turbines apart and into the region. Return None if they jam."""
    origin, unit = layout.mean(axis=0), region.spacing

    def violation(flat: Floats) -> tuple[float, Floats]:
        points = origin + unit * flat.reshape(-1, 2)
        margins, slopes = region.margins(points)
        outside = np.minimum(margins - 10 * _CLEARANCE, 0) / unit
        gradient = 2 * (outside[..., None] * slopes).sum(axis=0)
        first, second = _near_pairs(points, unit + 10 * _CLEARANCE)
        distance, apart = _separations(points, first, second)
        overlap = (distance - 10 * _CLEARANCE) / unit - 1
        np.add.at(gradient, first, 2 * overlap[:, None] * apart)
        np.add.at(gradient, second, -2 * overlap[:, None] * apart)
        return (outside**2).sum() + (overlap**2).sum(), gradient.ravel()

    # Turbines on one spot have no direction to part in, until they are shaken.
    start = (layout - origin) / unit + random.normal(0, 1e-3, layout.shape)
    options = {"maxiter": 300, "ftol": 1e-15, "gtol": 1e-9}
    found = minimize(violation, start.ravel(), jac=True, method="L-BFGS-B", options=options)
    points = origin + unit * found.x.reshape(-1, 2)
    return points if region.slack(points) > 0 else None


def polish(
    merit: Merit, layout: Floats, region: Region, steps: int, stop: Event, reach: float = np.inf
) -> Floats:
    """Climb from a feasible layout by SLSQP. The result is the best feasible layout met.

    Each round limits how far turbines move, so only near pairs need a spacing constraint.
    Given a `reach` [m], there is one round, which moves none further along either axis.
    """
    best, highest = layout, merit(layout)[0]
    stride = min(_stride(len(layout)), reach / region.spacing)
    scale = 1000 * len(layout) / (abs(highest) or 1)  # Makes the curvature of order 1 to 100.

    def tracked(points: Floats) -> tuple[float, Floats]:
        nonlocal best, highest
        if stop.is_set() or not np.isfinite(points).all():
            raise StopIteration
        value, gradient = merit(points)
        if value > highest and region.slack(points) > 0:
            best, highest = points, value
        return scale * value, scale * gradient

    with suppress(StopIteration):
        while steps > 0:
            start = best
            last, taken = _climb(tracked, start, region, steps, stride)
            steps -= taken
            if region.slack(last) <= 0:  # SLSQP keeps to its constraints only once it converges.
                mended = make_feasible(last, region, np.random.default_rng(0))
                tracked(best if mended is None else mended)
            if reach < np.inf or np.abs(best - start).max() < 0.99 * stride * region.spacing:
                break
    return best


def _climb(
    merit: Merit, start: Floats, region: Region, steps: int, stride: float
) -> tuple[Floats, int]:
    """Run one round, and return where it ended and the steps it took."""
    unit, count = region.spacing, len(start)
    first, second = _near_pairs(start, unit * (1 + 3 * stride))
    limit, turbine = np.nonzero(region.margins(start)[0] < 1.5 * stride * unit)
    walled, room, inward = region.walls(start, 1.5 * stride * unit)
    wall_slopes = np.zeros((len(walled), count, 2))
    wall_slopes[np.arange(len(walled)), walled] = inward

    def place(flat: Floats) -> Floats:
        return start + unit * flat.reshape(-1, 2)

    def objective(flat: Floats) -> tuple[float, Floats]:
        value, gradient = merit(place(flat))
        return -value, -unit * gradient.ravel()

    def slack(flat: Floats) -> Floats:
        margins = region.margins(place(flat))[0][limit, turbine]
        gaps = _separations(place(flat), first, second)[0] - unit
        rooms = room + unit * (inward * flat.reshape(-1, 2)[walled]).sum(axis=1)
        return (np.concatenate([margins, gaps, rooms]) - _CLEARANCE) / unit

    def slack_slopes(flat: Floats) -> Floats:
        rows = np.zeros((len(limit) + len(first), count, 2))
        rows[np.arange(len(limit)), turbine] = region.margins(place(flat))[1][limit, turbine]
        pairs = len(limit) + np.arange(len(first))
        rows[pairs, first] = _separations(place(flat), first, second)[1]
        rows[pairs, second] = -rows[pairs, first]
        return np.concatenate([rows, wall_slopes]).reshape(-1, 2 * count)

    found = minimize(
        objective,
        np.zeros(2 * count),
        jac=True,
        method="SLSQP",
        bounds=[(-stride, stride)] * (2 * count),
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"maxiter": steps, "ftol": 1e-7},
    )
    return place(np.nan_to_num(found.x)), max(found.nit, 1)
