"""Lone columns against Leipzig, GABLS1 and neutral LES: docs/validation-boundary-layer.md."""

from benchmarks.validation.cases import checked
from benchmarks.validation.pages import picture, table
from stratawake.plot import style
from stratawake.results.comparisons import OURS, Score

_VARIANTS = {
    "Leipzig": ("leipzig",),
    "Leipzig, `alinot-masson`": ("leipzig", "turbulence.model=alinot-masson"),
    "Leipzig, `max_length_scale = 28`": ("leipzig", "inflow.max_length_scale=28"),
    "Leipzig, `max_length_scale = 41.8`": ("leipzig", "inflow.max_length_scale=41.8"),
    "GABLS1": ("gabls1",),
    "GABLS1, `alinot-masson`": ("gabls1", "turbulence.model=alinot-masson"),
}
_FIGURES = {"Friction velocity": ".3f", "Surface angle": ".0f", "Jet height": ".0f"}


def scored(case: str, *overrides: str) -> dict[str, Score]:
    found = checked(case, "output.fields=none", *overrides)
    found.summaries({})  # Raises unless every run converged.
    return found.scores


def profiles() -> str:
    rows = [
        [name, *(f"{score.error:.2f}" for score in scored(*case).values())]
        for name, case in _VARIANTS.items()
    ]
    figure, axes = style.panels(2, width=8, height=3.8)
    for ax, name, kind in zip(axes, ("Leipzig", "GABLS1"), ("measured", "LES"), strict=True):
        *_, score = scored(*_VARIANTS[name]).values()
        for curve, label in zip(score.curves.values(), ("east", "north"), strict=True):
            ax.plot(curve.y, curve.x, label=f"stratawake, {label}")
        ax.plot(score.reference.y, score.reference.x, "o", color="0.15", mfc="none", label=kind)
        style.label(ax, "wind (m/s)", "z (m)")
        style.caption(ax, name)
        style.legend(ax)
    header = ["RMSE of the wind vector (m/s)", '`wake_correction = "none"`', "Default"]
    caption = "The wind's components at Leipzig and in GABLS1"
    return f"{table(header, rows)}\n\n{picture('columns', figure, caption)}"


def neutral() -> str:
    scores = scored("cnbl")

    def row(index: int, lapse_rate: int) -> list[str]:
        pairs = (
            f"{scores[name].scored[OURS][index]:{form}}, {scores[name].expected[index]:{form}}"
            for name, form in _FIGURES.items()
        )
        return [
            f"{lapse_rate} K/km",
            *pairs,
            f"{scores[f'Wind vector, {lapse_rate} K/km'].error:.2f}",
        ]

    header = ["Lapse rate", "u* (m/s): ours, LES", "Surface angle (°)", "Jet height (m)"]
    header.append("RMSE of the wind vector (m/s)")
    return table(header, (row(*pair) for pair in enumerate((1, 3, 9))))


BLOCKS = {"columns-profiles": profiles, "columns-neutral": neutral}
