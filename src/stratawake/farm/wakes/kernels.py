"""Compiled wake models, their sweep through a farm, and the adjoint of that sweep.

Each model gives the squared speed deficit that one rotor causes at another, as a fraction of the
free stream, with its derivatives. Lengths are in diameters of the upstream rotor: x along the
flow and r across it. Squared deficits add (Katic, Højstrup and Jensen 1986).
"""

import math
from typing import NamedTuple

import numpy as np

from stratawake.arrays import Floats, Integers
from stratawake.jit import pointwise, routine

JENSEN, TIDAL, GAUSSIAN, TABLE = range(4)
ABREAST = 1e-9  # [D] Rotors this close to level do not shade each other, whatever the rounding.
ROUND_OFF = 1e-6  # As in rotor/curve.py, whose edits numba's cache of this file would not see.

Slopes = tuple[float, float, float, float]  # A value, and its derivatives by x, r and CT.


class Wake(NamedTuple):
    """A wake model. It is negligible beyond r = reach + spread x + the target's radius."""

    kind: int
    growth: float
    initial_width: float
    reach: float
    spread: float
    table_ct: Floats
    table_x: Floats
    table_r: Floats
    table: Floats  # Deficit by CT, x and r.


class Fleet(NamedTuple):
    """The types of turbine, one a row. Tables are padded to a common length."""

    diameter: Floats
    hub_height: Floats
    speed_ratio: Floats  # Undisturbed speed at the hub over the speed of the resource.
    rows: Integers
    speed: Floats
    power: Floats  # [W], or its cube root where `cubic`.
    thrust: Floats
    idle_thrust: Floats
    cubic: bool


@pointwise
def _bracket(nodes: Floats, value: float) -> tuple[int, float, float]:
    """Return the interval that holds `value`, the fraction along it, and that fraction's slope."""
    low = min(max(int(np.searchsorted(nodes, value)) - 1, 0), nodes.size - 2)
    slope = 1 / (nodes[low + 1] - nodes[low])
    fraction = (value - nodes[low]) * slope
    if fraction < 0 or fraction > 1:
        return low, min(max(fraction, 0.0), 1.0), 0.0
    return low, fraction, slope


@pointwise
def _operate(fleet: Fleet, kind: int, speed: float) -> Slopes:
    """Return a `PowerCurve`'s power [W] and thrust coefficient, and their slopes against speed."""
    low, high = 0, fleet.rows[kind] - 1
    cut_in, cut_out = fleet.speed[kind, low], fleet.speed[kind, high]
    if not cut_in * (1 - ROUND_OFF) <= speed <= cut_out * (1 + ROUND_OFF):
        return 0.0, fleet.idle_thrust[kind], 0.0, 0.0
    speed = min(max(speed, cut_in), cut_out)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fleet.speed[kind, middle] < speed else (low, middle)
    step, past = fleet.speed[kind, high] - fleet.speed[kind, low], speed - fleet.speed[kind, low]
    power_slope = (fleet.power[kind, high] - fleet.power[kind, low]) / step
    thrust_slope = (fleet.thrust[kind, high] - fleet.thrust[kind, low]) / step
    power = fleet.power[kind, low] + power_slope * past
    if fleet.cubic:
        power, power_slope = power**3, 3 * power**2 * power_slope
    return power, fleet.thrust[kind, low] + thrust_slope * past, power_slope, thrust_slope


@pointwise
def _slowing(ct: float) -> tuple[float, float]:
    """Return 1 - sqrt(1 - CT), the far deficit of momentum theory, and its slope. It ends at 1."""
    if ct >= 1:
        return 1.0, 0.0
    root = math.sqrt(1 - ct)
    return 1 - root, 0.5 / root


@pointwise
def _cover(wake: float, rotor: float, r: float) -> tuple[float, float, float]:
    """Return the share of a rotor in a wake r to one side, and its slopes by `wake` and r."""
    if r >= wake + rotor:
        return 0.0, 0.0, 0.0
    if r <= wake - rotor:
        return 1.0, 0.0, 0.0
    if r <= rotor - wake:
        return (wake / rotor) ** 2, 2 * wake / rotor**2, 0.0
    a = math.acos(min(1.0, max(-1.0, (wake**2 + r**2 - rotor**2) / (2 * r * wake))))
    b = math.acos(min(1.0, max(-1.0, (rotor**2 + r**2 - wake**2) / (2 * r * rotor))))
    half_chord, disk = wake * math.sin(a), math.pi * rotor**2
    lens = max(wake**2 * a + rotor**2 * b - r * half_chord, 0.0)
    return lens / disk, 2 * wake * a / disk, -2 * half_chord / disk


@pointwise
def _top_hat(kind: int, growth: float, x: float, r: float, rotor: float) -> tuple[float, ...]:
    """Return the squared deficit of a top-hat wake at CT = 1, and its slopes by x and r.

    Jensen's radius grows linearly, and the covered share weights the deficit. The tidal radius
    levels off (Lo Brutto et al. 2016), and the share weights the squared deficit (Fakhri 2020).
    """
    if kind == JENSEN:
        radius, radius_x = 0.5 + growth * x, growth
    else:
        decay = 5.58 * math.exp(-0.051 * x)
        radius, radius_x = 0.5 * growth * (5.58 - decay + 1.2), 0.5 * growth * 0.051 * decay
        if radius < 0.5:
            radius, radius_x = 0.5, 0.0
    share, share_radius, share_r = _cover(radius, rotor, r)
    if kind == JENSEN:
        share, share_radius, share_r = share**2, 2 * share * share_radius, 2 * share * share_r
    dilution = (0.5 / radius) ** 4
    by_radius = dilution * (share_radius - 4 * share / radius)
    return share * dilution, by_radius * radius_x, share_r * dilution


@pointwise
def _gaussian(growth: float, initial_width: float, x: float, r: float, ct: float) -> Slopes:
    """Bastankhah and Porté-Agel (2014) at the hub. A zero `initial_width` means 0.2 sqrt(β)."""
    width, width_ct = initial_width, 0.0
    if initial_width == 0:
        root = math.sqrt(1 - min(ct, 0.899))  # β diverges as CT nears 1.
        width = 0.2 * math.sqrt(0.5 + 0.5 / root)
        width_ct = 0.005 / (width * root**3) if ct < 0.899 else 0.0
    sigma = width + growth * x
    inverse = 1 / sigma**2
    centre, centre_load = _slowing(ct * inverse / 8)
    shape = math.exp(-(r**2) * inverse)
    value, by_load = centre**2 * shape, 2 * centre * centre_load * shape
    by_sigma = (2 * value * r**2 - by_load * ct / 4) * inverse / sigma
    by_ct = by_load * inverse / 8 + by_sigma * width_ct
    return value, by_sigma * growth, -2 * r * inverse * value, by_ct


@pointwise
def _tabulated(wake: Wake, x: float, r: float, ct: float) -> Slopes:
    """Interpolate the table. Past its end the wake widens as sqrt(x), and keeps its momentum."""
    fade = min(1.0, wake.table_x[-1] / x)
    narrow = math.sqrt(fade)
    c, along_c, slope_c = _bracket(wake.table_ct, ct)
    i, along_x, slope_x = _bracket(wake.table_x, x)
    j, along_r, slope_r = _bracket(wake.table_r, r * narrow)
    deficit = by_ct = by_x = by_r = 0.0
    for dc, di, dj in np.ndindex(2, 2, 2):
        corner = wake.table[c + dc, i + di, j + dj]
        weight_c = along_c if dc else 1 - along_c
        weight_x = along_x if di else 1 - along_x
        weight_r = along_r if dj else 1 - along_r
        deficit += corner * weight_c * weight_x * weight_r
        by_ct += corner * (2 * dc - 1) * slope_c * weight_x * weight_r
        by_x += corner * weight_c * (2 * di - 1) * slope_x * weight_r
        by_r += corner * weight_c * weight_x * (2 * dj - 1) * slope_r
    if fade < 1:
        by_x = -(deficit + 0.5 * r * narrow * by_r) / x
    twice = 2 * deficit * fade**2
    return (deficit * fade) ** 2, twice * by_x, twice * by_r * narrow, twice * by_ct


@pointwise
def _shade(
    out: Floats,
    wake: Wake,
    growth: Floats,
    x: float,
    r: float,
    rotor: float,
    ct: Floats,
    source: int,
) -> None:
    """Fill `out[k]` with the squared deficit and its slopes at `growth[k]` and `ct[source, k]`."""
    if wake.kind == GAUSSIAN:
        for k in range(len(out)):
            found = _gaussian(growth[k], wake.initial_width, x, r, ct[source, k])
            out[k, 0], out[k, 1], out[k, 2], out[k, 3] = found
    elif wake.kind == TABLE:
        for k in range(len(out)):
            out[k, 0], out[k, 1], out[k, 2], out[k, 3] = _tabulated(wake, x, r, ct[source, k])
    else:
        value, by_x, by_r = _top_hat(wake.kind, growth[0], x, r, rotor)
        for k in range(len(out)):
            if k and growth[k] != growth[k - 1]:
                value, by_x, by_r = _top_hat(wake.kind, growth[k], x, r, rotor)
            slowing, by_ct = _slowing(ct[source, k])
            out[k, 0], out[k, 3] = slowing**2 * value, 2 * slowing * by_ct * value
            out[k, 1], out[k, 2] = slowing**2 * by_x, slowing**2 * by_r


@routine
def squared_deficits(wake: Wake, x: Floats, r: Floats, rotor: float, ct: float) -> Floats:
    """Return one wake's squared deficit on rotors of radius `rotor` at points (x > 0, r)."""
    found, out, thrust = np.empty(x.size), np.empty((1, 4)), np.full((1, 1), ct)
    growth = np.full(1, wake.growth)
    for n in range(x.size):
        _shade(out, wake, growth, x[n], r[n], rotor, thrust, 0)
        found[n] = out[0, 0]
    return found


@routine
def read_curves(fleet: Fleet, kind: int, speeds: Floats) -> Floats:
    """Return rows of power [W], thrust coefficient and their slopes, at each speed."""
    found = np.empty((4, speeds.size))
    for n in range(speeds.size):
        found[0, n], found[1, n], found[2, n], found[3, n] = _operate(fleet, kind, speeds[n])
    return found


@routine
def sweep(
    wake: Wake,
    fleet: Fleet,
    kinds: Integers,
    layout: Floats,
    rose: tuple[Floats, Floats, Floats],
    site: tuple[Floats, Floats, Floats],
    waked: Floats,
    gradient: Floats,
) -> float:
    """Return the farm's mean power [W] under a rose of (heading, speed, frequency).

    The `site` has speed-ups by direction and turbine, the wakes' growth in each flow case, and
    an array that is empty, or else with `gradient` gains the derivatives by those speed-ups.
    Unless it is empty, `waked[direction, speed, turbine]` gets the speed each turbine meets, and
    `gradient[turbine, axis]` gains the derivative of the mean power [W/m]. Turbines are taken
    downstream, so each thrust is known before its wake is needed. The adjoint goes back upstream.
    """
    (heading, speed, frequency), (speedup, growths, by_speedup) = rose, site
    count, bins = len(layout), speed.shape[1]
    ct, ct_squares = np.empty((count, bins)), np.empty((count, bins))
    power_squares, ct_adjoint = np.empty((count, bins)), np.empty((count, bins))
    ct_speedup = np.empty((count, bins))
    out, squares, total = np.empty((bins, 4)), np.empty(bins), 0.0
    along, across = np.empty(count), np.empty(count)
    shading, shaders = np.empty((count, count), np.int32), np.empty(count, np.intp)
    for d in range(len(heading)):
        east, north, growth = heading[d, 0], heading[d, 1], growths[d]
        for j in range(count):
            along[j] = layout[j, 0] * east + layout[j, 1] * north
            across[j] = layout[j, 1] * east - layout[j, 0] * north
        order = np.argsort(along)
        for rank, j in enumerate(order):
            squares[:], shaders[j], radius = 0.0, 0, 0.5 * fleet.diameter[kinds[j]]
            for upstream in range(rank):
                i = order[upstream]
                size, x, y = fleet.diameter[kinds[i]], along[j] - along[i], across[j] - across[i]
                if abs(y) > wake.reach * size + wake.spread * x + radius or x < ABREAST * size:
                    continue
                z = fleet.hub_height[kinds[j]] - fleet.hub_height[kinds[i]]
                r = math.sqrt(y**2 + z**2)
                _shade(out, wake, growth, x / size, r / size, radius / size, ct, i)
                shading[j, shaders[j]] = i
                shaders[j] += 1
                for k in range(bins):
                    squares[k] += out[k, 0]
            ratio = fleet.speed_ratio[kinds[j]] * speedup[d, j]
            for k in range(bins):
                free, deficit = speed[d, k] * ratio, math.sqrt(squares[k])
                local = free * max(1 - deficit, 0.0)
                power, ct[j, k], power_speed, ct_speed = _operate(fleet, kinds[j], local)
                speed_squares = -0.5 * free / deficit if 0 < deficit < 1 else 0.0
                power_squares[j, k] = frequency[d, k] * power_speed * speed_squares
                ct_squares[j, k], ct_adjoint[j, k] = ct_speed * speed_squares, 0.0
                total += frequency[d, k] * power
                if waked.size:
                    waked[d, k, j] = local
                if by_speedup.size:
                    by_speedup[d, j] += frequency[d, k] * power_speed * local / speedup[d, j]
                    ct_speedup[j, k] = ct_speed * local / speedup[d, j]
        for rank in range(count - 1 if gradient.size else 0, 0, -1):
            j = order[rank]
            radius = 0.5 * fleet.diameter[kinds[j]]
            for k in range(bins):
                squares[k] = power_squares[j, k] + ct_adjoint[j, k] * ct_squares[j, k]
            for upstream in range(shaders[j]):
                i = shading[j, upstream]
                size, x, y = fleet.diameter[kinds[i]], along[j] - along[i], across[j] - across[i]
                r = math.sqrt(y**2 + (fleet.hub_height[kinds[j]] - fleet.hub_height[kinds[i]]) ** 2)
                _shade(out, wake, growth, x / size, r / size, radius / size, ct, i)
                by_x = by_r = 0.0
                for k in range(bins):
                    by_x += squares[k] * out[k, 1] / size
                    by_r += squares[k] * out[k, 2] / size
                    ct_adjoint[i, k] += squares[k] * out[k, 3]
                by_y = by_r * y / r if r > 0 else 0.0
                for turbine, sign in ((j, 1.0), (np.intp(i), -1.0)):
                    gradient[turbine, 0] += sign * (by_x * east - by_y * north)
                    gradient[turbine, 1] += sign * (by_x * north + by_y * east)
        for j in range(count if by_speedup.size else 0):
            for k in range(bins):
                by_speedup[d, j] += ct_adjoint[j, k] * ct_speedup[j, k]
    return total
