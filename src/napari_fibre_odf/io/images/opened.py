"""The files in use, opened once: opening a stack takes as long as it has planes."""

from functools import lru_cache
from pathlib import Path

from napari_fibre_odf.io.images.limits import plain_errors
from napari_fibre_odf.io.images.reader import ImageFile, read_as_stored, read_image


def opened(path: Path, channel: int | str | None = None, *, as_stored: bool = False) -> ImageFile:
    """Return a file, opening it only if it has changed or is not one of the last few."""
    with plain_errors(path):
        status = path.stat()
    return _file(path.absolute(), (status.st_mtime_ns, status.st_size), channel, as_stored)


def close_files() -> None:
    """Let go of the files, and of the pixels that they keep."""
    _file.cache_clear()


@lru_cache(maxsize=3)
def _file(path: Path, version: object, channel: int | str | None, as_stored: bool) -> ImageFile:
    return read_as_stored(path, channel) if as_stored else read_image(path, channel=channel)
