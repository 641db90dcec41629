"""The flow against references: at measured points, on arcs and on lines across the wind."""

import numpy as np

from stratawake.arrays import Floats
from stratawake.case.build.atmosphere import wind_direction
from stratawake.case.build.site import load_site
from stratawake.case.schema.comparisons import Comparison
from stratawake.case.schema.settings import MAX_PROBE_POINTS, Settings
from stratawake.errors import InputError
from stratawake.formats.tables.measurements import Measurements
from stratawake.grid.frame import Frame
from stratawake.results.comparisons import OURS, Score, Series
from stratawake.results.sweeps import Solved
from stratawake.results.units import labelled
from stratawake.validation.columns import compare_profile, vertical
from stratawake.validation.masts import measure_of, paired
from stratawake.validation.points import check_points, in_si, site_points
from stratawake.validation.references import References
from stratawake.validation.scores import score, score_curves

_CURVE_POINTS = 121  # For a smooth line. The reference's own points are sampled as well.


def probe_name(comparison: Comparison) -> str:
    """Name the probe that samples the flow for `comparison`."""
    return f"compare: {comparison.name}"


def probe_points(comparison: Comparison, references: References, settings: Settings) -> Floats:
    """Return where to sample, as rows of x, y and z in site coordinates."""
    if references.measurements:
        check_points(comparison, references.measurements, settings)
        points = site_points(comparison, references.measurements, settings)
    elif references.sounding:
        points = vertical(comparison, references.sounding)
    elif comparison.across:
        points = _line(comparison.across, _offsets(comparison, references), settings)
    else:
        points = _arc(comparison, _angles(comparison, references), settings)
    if len(points) > MAX_PROBE_POINTS:
        raise InputError(f"it has more than {MAX_PROBE_POINTS:,} points. Average or thin them.")
    return points


def compare_flow(
    comparison: Comparison, name: str, references: References, solved: Solved
) -> Score:
    """Score speed over the undisturbed speed at the same height, or what `measure` names."""
    probe = solved.summary["probes"][probe_name(comparison)]
    if references.measurements:
        measured = in_si(comparison, references.measurements, solved.run.settings)
        return _at_points(comparison, name, measured, probe, solved.run.settings)
    if references.sounding:
        return compare_profile(comparison, name, references.sounding, probe)
    on_the_curve = _on_the_line if comparison.across else _on_the_arc
    return on_the_curve(comparison, name, references, probe)


def _over_undisturbed(
    measured: Measurements, probe: dict[str, list[float]]
) -> tuple[Floats, Floats]:
    ours = 1 - np.array(probe["deficit"], dtype=float)
    expected = 1 - measured.values
    if measured.quantity != "deficit":
        speed = np.array(probe["speed"], dtype=float)
        share = measured.values * ours / np.where(speed > 0, speed, np.nan)
        expected = share if measured.quantity == "speed" else 1 - share
    return ours, expected


def _at_points(
    comparison: Comparison,
    name: str,
    measured: Measurements,
    probe: dict[str, list[float]],
    settings: Settings,
) -> Score:
    if measure := measure_of(comparison, measured, settings):
        ours, expected = paired(comparison, measure, measured, probe, settings)
        base = comparison.over_height
        what = f"speed / speed at {base:g} m" if base else labelled(measure)
    else:
        (ours, expected), what = _over_undisturbed(measured, probe), "speed / undisturbed speed"
    gaps = f"Rows with no value, or a marker, are left out: {measured.gaps}."
    notes = [gaps] if measured.gaps else []
    label, x = along_points(measured.points)
    if unit := measured.diameters.get(label[0]):
        label, x = f"{label[0]} (D)", x * unit
    return score(
        comparison,
        name,
        x,
        expected,
        {OURS: ours},
        [*measured.notes, *notes],
        reference=Series(x, expected),
        curves={OURS: Series(x, ours)},
        labels=(label, what),
    )


def along_points(points: Floats) -> tuple[str, Floats]:
    """Return a label and an abscissa: the leading coordinate of a line, or else a count."""
    axis = int(np.argmax(np.ptp(points, axis=0)))
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if len(points) > 1 and spread[0] > 0 and spread[1] < 0.02 * spread[0]:
        return f"{'xyz'[axis]} (m)", points[:, axis]
    return "point", np.arange(1.0, len(points) + 1)


def _within(comparison: Comparison, series: Series) -> Series:
    angle = (series.x + 180) % 360 - 180
    inside = np.flatnonzero(np.abs(angle) <= comparison.sector + 1e-9)
    inside = inside[np.argsort(angle[inside], kind="stable")]
    return Series(angle[inside], series.y[inside])


def _angles(comparison: Comparison, references: References) -> Floats:
    own = _within(comparison, references.series[comparison.name]).x
    if not own.size:
        raise InputError(
            f"no angle of the reference lies within {comparison.sector:g}° of the wake's centre. "
            "Set shift to minus the wind direction at which the mast is in line."
        )
    return np.union1d(np.linspace(-comparison.sector, comparison.sector, _CURVE_POINTS), own)


def _arc(comparison: Comparison, angles: Floats, settings: Settings) -> Floats:
    """As the wind veers, a mast moves to the wake's left: so that is where angles are positive."""
    turbines = load_site(settings, maps=False).turbines
    if not turbines:
        raise InputError("an arc lies behind a turbine, and the case has none. Add one.")
    hub, angle = turbines[0], np.radians(angles)
    radius = (comparison.arc or 0) * hub.diameter
    frame = Frame(wind_direction(settings), (hub.x, hub.y))
    x, y = frame.to_site(hub.x + radius * np.cos(angle), hub.y + radius * np.sin(angle))
    return np.column_stack([x, y, np.full_like(x, hub.hub_height)])


def _on_the_arc(
    comparison: Comparison, name: str, references: References, probe: dict[str, list[float]]
) -> Score:
    ours = Series(_angles(comparison, references), 1 - np.array(probe["deficit"], dtype=float))
    curves = {code: _within(comparison, series) for code, series in references.series.items()}
    curves = {OURS: ours} | {code: curve for code, curve in curves.items() if curve.x.size}
    labels = f"angle from the wake's centre at {comparison.arc:g} D (°)", "U / U₀"
    return score_curves(comparison, name, curves, references.notes, labels)


def _offsets(comparison: Comparison, references: References) -> Floats:
    own = references.series[comparison.name].x
    return np.union1d(np.linspace(own.min(), own.max(), _CURVE_POINTS), own)


def _line(centre: list[float], offsets: Floats, settings: Settings) -> Floats:
    """Offsets are positive to the left looking downwind, as angles on an arc are."""
    frame = Frame(wind_direction(settings))
    east, north = frame.to_site(np.zeros_like(offsets), offsets)
    return np.column_stack([east, north, np.zeros_like(east)]) + centre


def _on_the_line(
    comparison: Comparison, name: str, references: References, probe: dict[str, list[float]]
) -> Score:
    ours = Series(_offsets(comparison, references), 1 - np.array(probe["deficit"], dtype=float))
    labels = "to the left, looking downwind (m)", "U / U₀"
    curves = {OURS: ours} | references.series
    return score_curves(comparison, name, curves, references.notes, labels)
