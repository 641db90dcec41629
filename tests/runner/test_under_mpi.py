"""Commands and scripts on two real ranks: one voice, and nobody left waiting."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import stratawake
from benchmarks.mpirun import launcher

pytestmark = pytest.mark.skipif(
    not (shutil.which("mpirun") and find_spec("petsc4py") and find_spec("mpi4py")),
    reason="MPI ranks need mpirun and the mpi extra",
)
SCRIPT = """
import sys, stratawake
try:
    stratawake.run(sys.argv[1], out=sys.argv[1] + "/case.toml")
except stratawake.InputError:
    print("refused", flush=True)
stratawake.run(sys.argv[1])
"""


def on_two_ranks(*arguments):
    command = [*launcher(2), sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=400)


def test_a_script_hears_of_bad_input_on_each_rank_and_ends_at_a_fault_on_one(small):
    (small / "results" / "case").mkdir(parents=True)
    (small / "results" / "case" / "run").touch()  # Only rank 0 meets this, in mid-write.
    done = on_two_ranks("-c", SCRIPT, small)
    assert done.stdout.count("refused") == 2
    assert done.returncode == 2
    assert "cannot be written" in done.stderr


def test_compare_reads_a_serial_result_and_prints_once(small):
    deficit = stratawake.run(small).runs[0].summary["probes"]["line"]["deficit"][1]
    (small / "mast.csv").write_text(f"x,y,z,deficit\n240,0,70,{deficit}")
    given = 'comparisons=[{name="mast", file="mast.csv"}]'
    done = on_two_ranks("-m", "stratawake", "compare", small, "--set", given, "--json")
    assert json.loads(done.stdout)["comparisons"][0]["error"] < 1e-12


def test_a_command_for_one_process_is_refused(tmp_path):
    done = on_two_ranks("-m", "stratawake", "new", tmp_path / "new")
    assert (done.returncode, done.stderr.count("Leave out mpirun")) == (2, 1)
    assert not (tmp_path / "new").exists()


def test_many_tasks_are_dealt_to_the_free_rank_and_every_ending_reaches_both(tmp_path):
    done = on_two_ranks(Path(__file__).parents[1] / "parallel/dealt_tasks.py", tmp_path)
    assert done.returncode == 0, done.stderr
    first, second = (json.loads((tmp_path / f"{rank}.json").read_text()) for rank in (0, 1))
    many = first["many"]
    assert many == second["many"] and many.pop("0a") == "stored" and first["counted"] == 16
    assert {answer["sharing"] for answer in many.values()} == {1}
    assert 0 < sum(answer["rank"] for answer in many.values()) < 7  # Rank 1 is the slower.
    assert [many[f"{n}b"]["start"] for n in range(1, 8)] == [f"{n}a" for n in range(1, 8)]
    for found in first, second:
        assert [found[kind]["a"]["sharing"] for kind in ("lone", "huge", "narrow")] == [2, 2, 1]
        assert found["refused"] == "InputError('bad')"
        assert "ValueError" in found["failed"]
        assert found["interrupted"] == "KeyboardInterrupt()"


def test_a_gradient_goes_whole_to_one_rank(farm):
    pair = ["domain.cell_aspect=2", "domain.first_cell=8", "turbines=[{}, {x=400, y=30}]"]
    flags = [word for change in pair for word in ("--set", change)]
    alone = stratawake.gradient(stratawake.load_case(farm.folder, pair), threads=1)
    done = on_two_ranks("-m", "stratawake", "run", farm.folder, "--gradient", "--json", *flags)
    turbines = json.loads(done.stdout)["runs"][0]["turbines"]
    assert [turbine["gradient"]["y"] for turbine in turbines] == alone.y.values.tolist()
