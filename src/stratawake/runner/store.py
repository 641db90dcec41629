"""The one store of finished work, and the one rule for when that work is stale.

Each piece of work has a folder, and `run.json` is written there last, to mark it finished. It is
current while its inputs, and the source of the packages that computed it, are the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

from stratawake.errors import InputError
from stratawake.formats.results.summary import plain, read_summary, write_summary

RECORD = "run.json"
FLOW_CODE = (
    *("atmosphere", "rotor", "grid", "turbulence", "disk", "flow", "parallel", "case/build"),
    *("runner/calibration.py", "runner/simulate.py", "runner/unsteady.py", "runner/warnings.py"),
)
GRADIENT_CODE = (*FLOW_CODE, "adjoint", "runner/gradients.py")
ROTOR_CODE = ("rotor", "resource", "design")
LAYOUT_CODE = ("farm/wakes", "farm/layout", "farm/electrical", "farm/costs.py")


class Key(NamedTuple):
    """All that an answer depends on."""

    inputs: Any  # Fingerprints, in a form that JSON holds.
    code: tuple[str, ...]  # The packages and modules that compute it.

    @property
    def source(self) -> str:
        return _digest(self.code)


@cache
def _digest(code: tuple[str, ...]) -> str:
    paths = [Path(__file__).parents[1] / name for name in code]
    files = [file for p in paths for file in (sorted(p.rglob("*.py")) if p.is_dir() else [p])]
    text = b"".join(file.read_bytes() for file in files).replace(b"\r\n", b"\n")
    return blake2b(text, digest_size=16).hexdigest()


@dataclass(frozen=True)
class Record:
    """Finished work. A file is a path, or with no folder its content."""

    run: Any
    files: Mapping[str, Any] = field(default_factory=dict)
    samples: Mapping[str, str] = field(default_factory=dict)  # Of a flow: see `Run.samples`.
    folder: Path | None = None


@dataclass(frozen=True)
class Store:
    """Work by name. It is kept in `folder`, or with none in `held`."""

    folder: Path | None = None
    held: dict[str, Any] = field(default_factory=dict)
    staging: Path | None = None  # New work gathers here while `folder` holds earlier results.

    @property
    def work(self) -> Path | None:
        return self.staging or self.folder

    def place(self, name: str) -> Path | None:
        """The folder for the files of new work."""
        return self.work and self.work / name

    def places(self, name: str) -> list[Path]:
        """Where work of this name may be, the newest first."""
        return [folder / name for folder in (self.staging, self.folder) if folder]

    def within(self, name: str) -> "Store":
        return Store(self.place(name), self.held.setdefault(f"{name}/", {}))

    def find(self, name: str, key: Key) -> Record | None:
        """Return work that is current and whole. What is damaged counts as absent."""
        if name in self.held:
            return self.held[name][1] if self.held[name][0] == key else None
        for folder in self.places(name):
            try:
                stored = read_summary(folder / RECORD)
                files = {file: folder / file for file in stored["files"]}
                # Releases to 0.2.0 noted no source. For them, `releases.py` speaks in the inputs.
                current = stored["inputs"] == key.inputs
                current &= stored.get("source", key.source) == key.source
                if current and all(file.is_file() for file in files.values()):
                    return Record(stored["run"], files, stored.get("samples", {}), folder)
            except (InputError, KeyError, TypeError):
                continue
        return None

    def keep(
        self,
        name: str,
        key: Key,
        run: Any,
        files: Mapping[str, Any] | None = None,
        samples: Mapping[str, str] | None = None,
    ) -> Record:
        """Mark work finished, once its `files` are in its `place`."""
        record = Record(plain(run), files or {}, samples or {}, self.place(name))
        if record.folder is None:
            self.held[name] = key, record
        else:
            head = {"inputs": key.inputs, "source": key.source, "samples": record.samples}
            write_summary(record.folder / RECORD, head | {"files": list(record.files), "run": run})
        return record
