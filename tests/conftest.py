import os

import pytest


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Calibrations made by tests neither use nor fill the user's cache."""
    os.environ["STRATAWAKE_CACHE"] = str(tmp_path_factory.mktemp("cache"))
