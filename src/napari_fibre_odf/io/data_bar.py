"""Where the picture in a file ends: by the vendor's tag, or else by asking the pixels."""

import os
from pathlib import Path
from typing import Any

from napari_fibre_odf._workers import Workers
from napari_fibre_odf.io.images import SUFFIXES, ImageReadError
from napari_fibre_odf.io.images.opened import opened
from napari_fibre_odf.io.images.stack import Stack


def find_rows_used(plane: Any, path: str | os.PathLike[str] | None = None) -> int:
    """Give the height of a micrograph above its data bar, or its full height if it has none.

    Parameters
    ----------
    plane
        A 2D or RGB(A) array. It may be lazy.
    path
        The file that it came from, whose tags are used if they describe a plane of this size.
    """
    # Imported here, since it needs much that reading files does not.
    from napari_fibre_odf.prepare.data_bar import rows_above_bar
    from napari_fibre_odf.source.grey import MIN_SIDE, Picture

    if tagged := tagged_rows(plane, path):
        return tagged
    if min(plane.shape[:2]) < 2 * MIN_SIDE:
        return int(plane.shape[0])
    # On one thread, since a batch gives each plane its own.
    return rows_above_bar(Picture(plane, None, None), Workers(1))


def tagged_rows(plane: Any, path: str | os.PathLike[str] | None) -> int | None:
    """Give the picture's height as the vendor's tag states it, if there is such a tag."""
    if isinstance(plane, Stack):
        source = plane
    elif path is None or Path(path).suffix.lower() not in SUFFIXES:  # plugins give no such tags
        return None
    else:
        try:
            source = opened(Path(path), as_stored=True).data
        except ImageReadError:  # the file may have moved or changed since
            return None
    rows = source.calibration.picture_rows
    fits = (source.height, source.width) == tuple(plane.shape[:2])
    return min(rows, source.height) if rows and fits else None
