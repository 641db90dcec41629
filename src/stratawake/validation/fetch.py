"""Downloading public data. Nothing else in the package uses the network."""

from collections.abc import Iterator
from urllib.parse import quote

import pooch

from stratawake.errors import InputError
from stratawake.formats.atomic import replacing
from stratawake.formats.registry import DataSet

_TIMEOUT = 30  # Seconds of silence.


def fetch(data_set: DataSet, server: str) -> Iterator[str]:
    """Download each file that is absent or changed, and yield its name once it is in place."""
    if not server.startswith(("http://", "https://")):
        raise InputError(f"{server!r} is no web address. Start it with https://.")
    pooch.get_logger().setLevel("WARNING")
    for file, checksum in data_set.files.items():
        if data_set.holds(file):
            continue
        address = f"{server.rstrip('/')}/{quote(data_set.address(file))}"
        with replacing(data_set.path(file)) as temporary:
            try:
                download = pooch.HTTPDownloader(timeout=_TIMEOUT)
                pooch.retrieve(address, checksum, temporary.name, temporary.parent, None, download)
            except OSError as error:
                status = getattr(getattr(error, "response", None), "status_code", None)
                reason = f"status {status}" if status else error.strerror or type(error).__name__
                raise InputError(
                    f"{address}: the download failed ({reason}). Check the connection and try "
                    "again, or point STRATAWAKE_DATA at a copy of the files."
                ) from error
            except ValueError as error:
                raise InputError(
                    f"{address}: the download does not have the registered SHA-256 checksum, and "
                    "was discarded. A proxy may have changed it: try again, or try a --mirror."
                ) from error
        yield file
