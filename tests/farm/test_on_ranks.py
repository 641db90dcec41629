"""An AEP by RANS on two real ranks."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from benchmarks.mpirun import launcher


@pytest.mark.skipif(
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
