"""What the searches by RANS gain, on cells of D/2 by D/4.

    python -m benchmarks.searches row | lillgrund | iea37

Work is kept in results/searches, so a second call goes on from the first. The exit status is 1 if
a search does worse than its rival.
"""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import stratawake as sw
from benchmarks.commands import ROOT

OUT = ROOT / "results" / "searches"
MAX_YAW = 25.0


def cells(diameter: float) -> dict[str, float]:
    return {"cells_per_diameter": 4, "cell_aspect": 2, "first_cell": diameter / 10}


def summary_of(search: Any, name: str, case: sw.Case) -> dict[str, Any]:
    return json.loads(search(case, out=OUT / name, restart=True, progress=True).attrs["summary"])


def percent(figures: Mapping[str, Any]) -> str:
    return f"{100 * figures['gain']:+.2f} ± {100 * figures['gain_uncertainty']:.2f} %"


def iea37() -> bool:
    """The study's 16 turbines, from its starting layout."""
    changes = {"farm.wake.model": "rans", "farm.search.starts": 4, "domain": cells(130)}
    found = summary_of(sw.optimise_layout, "iea37", sw.load_case(ROOT / "cases/iea37", changes))
    polish = found["polish"]
    moves = np.hypot(*np.subtract(found["layout"], polish["engineering_layout"]).T)
    print(f"Starting layout      {found['initial_annual_energy_mwh']:,.0f} MWh")
    print(f"Engineering optimum  {polish['engineering_annual_energy_mwh']:,.0f} MWh")
    print(f"Polished             {polish['annual_energy_mwh']:,.0f} MWh")
    print(f"By the polish {percent(polish)}, and over the starting layout {percent(found)}")
    print(f"Turbines moved {moves.mean():.0f} m on average, and at most {moves.max():.0f} m")
    print("On the search's own grids:", *(f"{one:,.0f}" for one in polish["history_mwh"]))
    return bool(polish["gain"] >= 0)


if __name__ == "__main__":
    shows = {"iea37": iea37}
    if len(sys.argv) != 2 or sys.argv[1] not in shows:
        sys.exit(__doc__)
    sys.exit(int(not shows[sys.argv[1]]()))
