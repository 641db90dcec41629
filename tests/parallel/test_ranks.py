"""Real MPI ranks against one process."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
import pytest

from benchmarks.mpirun import launcher

CASES = Path(__file__).parents[2] / "cases"
HAS_MPI = bool(shutil.which("mpirun") and find_spec("petsc4py") and find_spec("mpi4py"))
needs_mpi = pytest.mark.skipif(not HAS_MPI, reason="MPI ranks need mpirun and the mpi extra")
COARSE = ["--set", "domain.cells_per_diameter=4"]
# The rotor lies across the cut between two ranks, and up to both cuts between three.
BLADED = ["--set", "sweep={}", "--set", "inflow.obukhov_length=300", "--set", "turbines.0.yaw=10"]


def python(ranks, *arguments, environment=None):
    command = [*launcher(ranks) * (ranks > 1), sys.executable, *arguments]
    environment = os.environ | (environment or {})
    return subprocess.run(command, capture_output=True, text=True, timeout=400, env=environment)


def launch(ranks, case, out, *options, environment=None):
    command = "-m", "stratawake", "run", CASES / case, "--out", out, "--json"
    return python(ranks, *command, *options, environment=environment)


def runs(*arguments, **options):
    done = launch(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["runs"]


def stored(out, run, name):
    with h5py.File(out / run["fields"]) as file:
        return file[name][:]


def files(out):
    return sorted(path.relative_to(out) for path in out.rglob("*"))


@needs_mpi
def test_ranks_give_the_serial_answer_and_files(tmp_path):
    (serial,) = runs(1, "alsvik", tmp_path / "1", *BLADED)
    for ranks in (2, 3):
        out = tmp_path / str(ranks)
        (run,) = runs(ranks, "alsvik", out, *BLADED)
        assert files(out) == files(tmp_path / "1")
        for name in ("u", "v", "w"):
            assert (
                np.abs(stored(out, run, name) - stored(tmp_path / "1", serial, name)).max()
                < 0.001 * 10
            )
        assert run["turbines"][0]["power"] == pytest.approx(
            serial["turbines"][0]["power"], rel=1e-3
        )


@needs_mpi
def test_no_force_is_lost_at_a_cut(tmp_path):
    forces = []
    for ranks in (1, 2, 3):
        python(ranks, Path(__file__).with_name("summed_force.py"), tmp_path / str(ranks))
        forces.append(json.loads((tmp_path / str(ranks)).read_text()))
    assert forces[0][0] < 0
    assert forces[1:] == [pytest.approx(forces[0], rel=1e-10)] * 2


@needs_mpi
def test_a_direction_sweep_in_either_order_equals_serial_runs(tmp_path):
    pair = [
        *COARSE,
        "--set",
        "turbines=[{x=0}, {x=400}]",
        "--set",
        "probes.centreline=[[200, 0, 70]]",
    ]
    pair += ["--set", "output.picture=false"]

    def powers(ranks, directions):
        sweep = "--set", f'sweep={{"inflow.direction"={directions}}}'
        found = runs(ranks, "reference-wake", tmp_path / f"{ranks}-{directions[0]}", *pair, *sweep)
        return {run["name"]: [turbine["power"] for turbine in run["turbines"]] for run in found}

    directions = [270, 280, 10, 90]
    serial = powers(1, directions)
    for order in (directions, directions[::-1]):
        for name, power in powers(2, order).items():
            assert power == pytest.approx(serial[name], rel=1e-3)


@needs_mpi
def test_ranks_fetch_a_neighbouring_direction_from_each_other(tmp_path):
    """The turn carries the last turbine's wake across a cut."""
    farm = [*COARSE, "--set", "turbines=[{x=0}, {x=500, y=-200}, {x=500, y=200}, {x=2400}]"]
    farm += ["--set", 'sweep={"inflow.direction"=[268, 272]}', "--set", "output.picture=false"]
    serial, shared = (runs(n, "reference-wake", tmp_path / str(n), *farm)[1] for n in (1, 3))
    first_changes = [
        stored(tmp_path / out, run, "history/change")[0]
        for out, run in (("1", serial), ("3", shared))
    ]
    assert first_changes[1] == pytest.approx(first_changes[0], rel=0.02)
    assert [turbine["power"] for turbine in shared["turbines"]] == pytest.approx(
        [turbine["power"] for turbine in serial["turbines"]], rel=1e-3
    )


@needs_mpi
def test_a_restart_may_change_the_number_of_ranks(tmp_path):
    (fresh,) = runs(1, "reference-wake", tmp_path / "fresh", *COARSE)
    cut_short = launch(
        2, "reference-wake", tmp_path / "out", *COARSE, "--set", "solver.max_iterations=6"
    )
    assert cut_short.returncode == 3
    (resumed,) = runs(3, "reference-wake", tmp_path / "out", *COARSE, "--restart")
    assert resumed["iterations"] < fresh["iterations"] - 2
    assert resumed["probes"]["centreline"]["u"] == pytest.approx(
        fresh["probes"]["centreline"]["u"], abs=0.008
    )


@needs_mpi
def test_ranks_that_fill_an_empty_cache_together_agree_with_the_next_run(tmp_path):
    empty = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        runs(2, "reference-wake", tmp_path / n, *COARSE, environment=empty)[0] for n in "ab"
    )
    assert first["probes"]["centreline"]["u"] == pytest.approx(
        second["probes"]["centreline"]["u"], rel=1e-9
    )


@needs_mpi
def test_too_many_ranks_are_refused_once(tmp_path):
    done = launch(3, "reference-wake", tmp_path, "--set", "domain.cells_per_diameter=2")
    assert done.returncode == 2 and done.stderr.count("use at most 2") == 1


@needs_mpi
def test_a_failure_on_one_rank_ends_them_all(tmp_path):
    (tmp_path / "taken").write_text("a file, where the output folder should go")
    done = launch(2, "reference-wake", tmp_path / "taken" / "out", *COARSE)
    assert done.returncode == 2 and done.stderr.count("Error:") == 1
    assert "Traceback" not in done.stderr


def test_a_launcher_without_the_extra_is_refused_with_the_mend(tmp_path):
    (tmp_path / "petsc4py.py").write_text("raise ImportError")
    launched = {
        "OMPI_COMM_WORLD_SIZE": "2",
        "OMPI_COMM_WORLD_RANK": "0",
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
    }
    done = launch(1, "reference-wake", tmp_path / "out", environment=launched)
    assert done.returncode == 2 and ".[mpi]" in done.stderr


@needs_mpi
def test_ranks_solve_terrain_and_share_its_calibrations(tmp_path):
    site = ["--set", "domain.cells_per_diameter=3", "--set", "output.picture=false"]
    site += ["--set", "terrain.canopy_height=15", "--set", "terrain.leaf_area_index=1"]
    site += ["--set", "inflow.obukhov_length=-500", "--set", "solver.tolerance=5e-4"]
    (serial,), (shared,) = (runs(n, "hill-farm", tmp_path / str(n), *site) for n in (1, 2))
    for name in ("power", "ambient_speed"):
        assert [turbine[name] for turbine in shared["turbines"]] == pytest.approx(
            [turbine[name] for turbine in serial["turbines"]], rel=2e-3
        )
    for name in ("w", "ambient_speed"):
        ours, theirs = stored(tmp_path / "2", shared, name), stored(tmp_path / "1", serial, name)
        assert np.abs(ours - theirs).max() < 0.02


@needs_mpi
def test_ranks_share_a_farm_under_an_inversion(tmp_path):
    few = ["--set", "sweep={}", "--set", "layout={x=[0, 900, 0], y=[0, 100, 700]}"]
    few += ["--set", "domain.cell_aspect=2", "--set", "solver.tolerance=2e-4"]
    (serial,), (shared,) = (runs(n, "lanzilao", tmp_path / str(n), *few) for n in (1, 2))
    assert shared["iterations"] <= serial["iterations"] + 5
    for ours, theirs in zip(shared["turbines"], serial["turbines"], strict=True):
        assert ours["power"] == pytest.approx(theirs["power"], rel=5e-4)
