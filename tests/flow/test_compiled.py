"""numba's cache, and memory."""

import ast
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import stratawake

PACKAGE = Path(stratawake.__file__).parent
REFERENCE = Path(__file__).parents[2] / "cases" / "reference-wake"


def compiled_functions(tree):
    marks = ("kernel", "pointwise", "routine", "inlined", "njit")
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    return [
        f for f in functions if any(m in ast.unparse(d) for d in f.decorator_list for m in marks)
    ]


def test_no_kernel_uses_anything_from_another_file_of_ours():
    """The cache would keep the old version of it after an edit."""
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        imports = [
            n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and "stratawake" in n.module
        ]
        foreign = {alias.asname or alias.name for node in imports for alias in node.names}
        for function in compiled_functions(tree):
            used = {
                n.id for line in function.body for n in ast.walk(line) if isinstance(n, ast.Name)
            }
            assert not used & foreign, f"{path.name}: {function.name}"
            checked += 1
    assert checked > 20


def test_a_changed_constant_reaches_the_cached_kernels(solve):
    speeds = [solve(f"turbulence.c_eps2={c}").probes["centreline"]["u"][0] for c in (1.92, 2.1)]
    assert speeds[1] < speeds[0] - 0.01


def test_a_second_run_compiles_nothing(solve, tmp_path):
    solve()
    command = [sys.executable, "-m", "stratawake", "run", REFERENCE, "--out", tmp_path]
    command += ["--set", "domain.cells_per_diameter=4", "--set", "inflow.obukhov_length=-200"]
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    log = subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout
    assert "data loaded" in log and "data saved" not in log


def test_memory_stays_under_600_bytes_a_cell(solve):
    """The worst case: stratified, and slow enough to converge that mixing keeps its history."""
    solve()
    tracemalloc.start()
    outcome = solve(
        "domain.cells_per_diameter=8",
        "inflow.roughness_length=0.03",
        "inflow.obukhov_length=30",
        'turbulence.wake_correction="fp"',
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(peak / outcome.cells)
    assert outcome.iterations > 12 and peak / outcome.cells < 600
