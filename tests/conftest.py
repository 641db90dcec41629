import os
from pathlib import Path

import pytest

REFERENCE = Path(__file__).parents[1] / "cases" / "reference-wake"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Calibrations made by tests neither use nor fill the user's cache."""
    os.environ["STRATAWAKE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def solve():
    """Solve the reference wake at D/4 with some keys replaced, and write no files."""
    from stratawake.case.loader import load_case
    from stratawake.case.simulate import simulate
    from stratawake.case.site import load_site

    def solved(*overrides, **options):
        settings = load_case(REFERENCE, ["domain.cells_per_diameter=4", *overrides]).settings
        return simulate(settings, load_site(settings), **options)

    return solved
