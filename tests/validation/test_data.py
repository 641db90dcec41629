"""Downloads, from a server of our own on the loopback interface."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stratawake.cli.main import app
from stratawake.errors import InputError
from stratawake.formats import registry

CONTENT = b"x,y\n1,2\n"
SAMPLE = registry.DataSet(
    name="sample",
    about="A sample",
    repository="owner/repository",
    commit="0" * 40,
    folder="with space",
    licence="MIT",
    files={"a/b.csv": hashlib.sha256(CONTENT).hexdigest()},
)


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Yield the server's copy of the one file, and the command that fetches it."""
    monkeypatch.setenv("STRATAWAKE_DATA", str(tmp_path / "store"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(registry, "data_sets", lambda: {"sample": SAMPLE})
    original = tmp_path / "server" / SAMPLE.address("a/b.csv")
    original.parent.mkdir(parents=True)
    original.write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield original, ["data", "fetch", "--mirror", f"http://127.0.0.1:{server.server_port}"]
        server.shutdown()


def invoke(command):
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def sample():
    return registry.resolve("data:sample/a/b.csv", Path())


def test_a_file_is_missing_then_fetched_once_then_mended(served):
    _, fetch = served
    with pytest.raises(registry.MissingData, match="stratawake data fetch sample"):
        sample()
    assert "0 of 1" in invoke(["data", "list"])
    assert "1 downloaded" in invoke(fetch)
    assert "0 downloaded" in invoke(fetch)
    assert "data:sample/a/b.csv  here" in invoke(["data", "list", "sample"])
    sample().write_bytes(b"edited")
    with pytest.raises(InputError, match="checksum differs"):
        sample()
    invoke(fetch)
    assert sample().read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda file: file.write_bytes(b"other"), "SHA-256"), (Path.unlink, "status 404")],
)
def test_a_bad_download_leaves_no_file(served, spoil, message):
    original, fetch = served
    spoil(original)
    with pytest.raises(InputError, match=message):
        invoke(fetch)
    assert not [path for path in registry.store().rglob("*") if path.is_file()]


def test_an_unknown_name_suggests_a_registered_one():
    with pytest.raises(InputError, match=r"Did you mean data:pywake/Nibe_data_4D\.dat"):
        registry.resolve("data:Nibe_data_4D.dat", Path())
