"""Solve 200 seeded random cases with default settings, and count those that converge.

python -m benchmarks.robustness [COUNT]
"""

import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from stratawake.case.problem import build_problem
from stratawake.case.schema.settings import Settings
from stratawake.case.simulate import simulate
from stratawake.case.site import load_site
from stratawake.errors import InputError

SEED = 2003


def draw(random: np.random.Generator) -> dict[str, Any]:
    """One case. A fifth of the values lie at an end of their range, where failure is likeliest."""

    def between(low: float, high: float) -> float:
        return float(low + (high - low) * np.clip(random.uniform(-0.125, 1.125), 0, 1))

    diameter = 250 ** between(0, 1)
    hub_height = diameter * between(0.6, 1.6)
    inverse_length = between(-1 / 30, 1 / 50) if random.random() < 0.85 else 0.0
    rotor = {"kind": "fixed", "diameter": diameter, "hub_height": hub_height}
    rotor["thrust_coefficient"] = between(0.1, 0.95)
    if random.random() < 0.3:
        rotor["tip_speed_ratio"] = between(4, 10)
    return {
        "inflow": {
            "speed": between(4, 20),
            "height": hub_height,
            "turbulence_intensity": between(0.03, 0.25),
            "obukhov_length": 1 / inverse_length if inverse_length else np.inf,
        },
        "rotors": {"disk": rotor},
        "turbines": [{"rotor": "disk", "yaw": between(-30, 30) * (random.random() < 0.6)}],
    }


def valid_cases() -> Iterator[tuple[dict[str, Any], Settings]]:
    """A draw whose intensity no ground gives at its stability is bad input, and is skipped."""
    random = np.random.default_rng(SEED)
    while True:
        case = draw(random)
        settings = Settings.model_validate(case)
        try:
            build_problem(settings, load_site(settings))
        except InputError:
            continue
        yield case, settings


def main(count: int = 200) -> int:
    iterations = []
    for case, settings in islice(valid_cases(), count):
        outcome = simulate(settings, load_site(settings))
        if outcome.converged:
            iterations.append(outcome.iterations)
        if not outcome.converged or outcome.iterations > 45:
            state = "slow" if outcome.converged else "FAILED"
            print(f"{state}, {outcome.iterations} iterations: {case}", flush=True)
    median, most = np.median(iterations), max(iterations)
    print(f"{len(iterations)} of {count} converged; iterations: median {median:g}, most {most}")
    return int(len(iterations) < count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
