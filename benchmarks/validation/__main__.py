"""Rerun the validations, and rewrite the tables and plots of docs/validation*.md.

Run `python -m benchmarks.validation [TOPIC ...]` from the project's root. Every flow is solved
afresh. A block that needs public data which are absent is left as it stands, and named.
"""

import argparse
import time
from importlib import import_module

from benchmarks.validation.pages import rewrite
from stratawake.formats.registry import MissingData

# Each is a module here, whose BLOCKS maps a marker's name to the function that gives its text.
TOPICS = [
    "theory",
    "coupling",
    "boundary_layer",
    "alsvik",
    "tjaereborg",
    "nrel",
    "mod_0a",
    "les",
    "farms",
    "stability",
    "terrain",
    "columns",
    "inversions",
]


def rerun(topic: str) -> bool:
    """Rewrite the blocks of a topic, and return whether all of them could be."""
    complete = True
    for name, write in import_module(f"benchmarks.validation.{topic}").BLOCKS.items():
        began = time.perf_counter()
        try:
            text = write()
        except MissingData as error:
            print(f"{name}: left as it stands. {error}\n", flush=True)
            complete = False
            continue
        rewrite(name, text)
        print(f"{name}, in {time.perf_counter() - began:.0f} s:\n\n{text}\n", flush=True)
    return complete


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(TOPICS)}")
    topics = parser.parse_args().topics or TOPICS
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        parser.error(f"there is no topic {unknown[0]}. Choose from {', '.join(TOPICS)}.")
    complete = [rerun(topic) for topic in topics]
    return 0 if all(complete) else 1


if __name__ == "__main__":
    raise SystemExit(main())
