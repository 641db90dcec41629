"""An AEP and the searches by RANS on two real ranks."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from benchmarks.mpirun import launcher

pytestmark = pytest.mark.skipif(
    not (shutil.which("mpirun") and find_spec("petsc4py") and find_spec("mpi4py")),
    reason="MPI ranks need mpirun and the mpi extra",
)


def test_ranks_finish_the_flows_that_one_process_left_and_give_its_aep(small, farm):
    rose = "".join(f"{direction},8,0.25\n" for direction in (270, 200, 80, 130))
    (small / "rose.csv").write_text(f"direction,speed,frequency\n{rose}")
    serial = farm("energy", small, "farm.wake.model=rans")
    kept, *lost = sorted(small.glob("out/**/run.json"))
    written = kept.stat().st_mtime_ns
    for record in lost:
        record.unlink()

    words = "farm", "energy", small, "--out", small / "out", "--set", "farm.wake.model=rans"
    command = [*launcher(2), sys.executable, "-m", "stratawake", *words, "--restart", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert json.loads(done.stdout)["turbines"] == serial["turbines"], done.stderr
    assert kept.stat().st_mtime_ns == written and all(record.exists() for record in lost)


@pytest.mark.parametrize("task", ["steer", "optimise"])
def test_ranks_share_a_search_and_reach_what_one_process_does(small, farm, task):
    (small / "rose.csv").write_text("direction,speed,frequency\n266,8,0.7\n275,9,0.3\n")
    keys = "wake.model=rans", "resource.sector_width=0", "steering.steps=1", "search.rans_steps=1"
    serial = farm(task, small, *(f"farm.{key}" for key in keys))
    sets = [word for key in keys for word in ("--set", f"farm.{key}")]
    words = "farm", task, small, "--out", small / "ranks", *sets, "--json"
    command = [*launcher(2), sys.executable, "-m", "stratawake", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    energy = json.loads(done.stdout)["annual_energy_mwh"]
    assert energy == pytest.approx(serial["annual_energy_mwh"], rel=1e-3) and serial["gain"] > 0
