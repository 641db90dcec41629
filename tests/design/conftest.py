import json
import sys
from pathlib import Path

import pytest

from stratawake.cli.main import main

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(scope="session")
def cases():
    return CASES


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `stratawake` in an empty folder: return its JSON, its text, or else its error message."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["stratawake", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert (stop.value.code or 0) == status, err
        if status == 2:
            return err
        return json.loads(out) if "--json" in words else out + err

    return run
