"""Run the default search of IEA Task 37 from scratch, and have py-wake judge its layout.

Run it from the project's root: python -m benchmarks.iea37
The exit status is 1 if the layout is infeasible, or if the two programs differ on its energy.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from scipy.spatial.distance import pdist

RADIUS, SPACING = 1300, 260  # [m]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("stratawake"), "farm", "optimise", "cases/iea37"]
        summary = json.loads(subprocess.check_output([*command, "--json", "--out", folder]))
        (search,) = json.loads(Path(folder, "progress.json").read_text())["work"].values()
    layout, starts = np.array(summary["layout"]), np.array(search["history"])
    ours, theirs = summary["annual_energy_mwh"], 1e3 * float(IEA37CaseStudy1(16).aep(*layout.T))
    furthest, closest = np.hypot(*layout.T).max(), pdist(layout).min()
    print(f"energy    {ours:,.2f} MWh; py-wake {theirs:,.2f}")
    print(f"furthest  {furthest:.4f} m from the centre; the limit is {RADIUS}")
    print(f"closest   {closest:.4f} m apart; the limit is {SPACING}")
    print(
        f"starts    {len(starts)}: {(starts > 422_000).sum()} above 422,000 MWh, "
        f"{(starts > ours - 1).sum()} within 1 MWh of the best, the worst {starts.min():,.0f}"
    )
    sys.exit(int(furthest > RADIUS or closest < SPACING or abs(ours - theirs) > 0.01))
