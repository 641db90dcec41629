"""A large farm under nine inversions, against LES: docs/validation-boundary-layer.md."""

import numpy as np

from benchmarks.validation.cases import CASES, checked, scratch
from benchmarks.validation.pages import table
from stratawake import check, load_case, run
from stratawake.results.comparisons import OURS

_CASE, _DIAMETER = "lanzilao", 198.0
_RATIOS = {"front_row_efficiency": "η_nl", "wake_efficiency": "η_w", "efficiency": "Their product"}
_ENLARGED = 1.5


def ratios() -> str:
    found = checked(_CASE, "output.fields=none")
    scores = list(found.scores.values())
    rows = [
        [
            "{:g} m, {:g} K".format(*summary["parameters"].values()),
            *(f"{score.scored[OURS][n]:.3f}, {score.expected[n]:.3f}" for score in scores),
            str(summary["iterations"]),
        ]
        for n, summary in enumerate(found.summaries({}))
    ]
    rows.append(["**RMSE**", *(f"**{score.error:.3f}**" for score in scores), ""])
    first, *others = _RATIOS.values()
    return table(["Inversion", f"{first}: ours, LES", *others, "Iterations"], rows)


def domain() -> str:
    """The case's own inversion, in the automatic domain and in one half as large again each way."""
    case = load_case(CASES / _CASE, ["sweep={}"])
    inversion = case.settings.inflow.inversion
    own = {f"inflow.inversion.{key}": getattr(inversion, key) for key in ("height", "strength")}
    (usual,) = checked(_CASE, "output.fields=none").summaries(own)
    (x, y, z) = extent = np.array(check(case)["runs"][0]["grid"]["extent"])
    hubs = np.array([(turbine["x"], turbine["y"]) for turbine in usual["turbines"]])
    before, after = (hubs - hubs.mean(axis=0)).min(axis=0), (hubs - hubs.mean(axis=0)).max(axis=0)
    more = (_ENLARGED - 1) / 2 * np.ptp(extent, axis=1)
    margins = {
        "upstream": before[0] - x[0] + more[0],
        "downstream": x[1] - after[0] + more[0],
        "side": y[1] - after[1] + more[1],
        "top": _ENLARGED * z[1],
    }
    keys = [f"domain.margins.{key}={metres / _DIAMETER}" for key, metres in margins.items()]
    larger = load_case(CASES / _CASE, ["sweep={}", "output.fields=none", *keys])
    (enlarged,) = run(larger, out=scratch()).summary["runs"]
    assert enlarged["converged"]
    rows = [
        [
            " × ".join(f"{factor * length / 1e3:.0f}" for length in np.ptp(extent, axis=1)),
            *(f"{summary['farm'][key]:.3f}" for key in _RATIOS),
        ]
        for factor, summary in ((1, usual), (_ENLARGED, enlarged))
    ]
    return table(["Domain (km)", *_RATIOS.values()], rows)


BLOCKS = {"inversions-ratios": ratios, "inversions-domain": domain}
