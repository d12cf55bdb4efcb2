"""Where the picture ends: from the vendor's tag, or else from the pixels."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from napari_fibre_odf.io.images import ImageReadError, read_image
from napari_fibre_odf.io.images.stack import Stack

_MIN_SIDE = 64
_SEARCHED_SHARE = 0.4  # of the height, or of the width if that is less
_MAX_WIDTH = 2048  # lettering grows with the image, so wider ones are searched at a coarser step
_ROWS_PER_READ = 256
_OVERHANG = 4  # rows by which lettering must rise above a panel to be more than its fringe


def find_rows_used(plane: Any, path: str | os.PathLike[str] | None = None) -> int:
    """Give the height of a micrograph above its data bar, or its full height if it has none.

    Parameters
    ----------
    plane
        A 2D or RGB(A) array. It may be lazy: only its foot is read, a band at a time.
    path
        The file that it came from, whose tags are used if they describe a plane of this size.
    """
    from napari_fibre_odf.io.data_bar.lettering import find_lettering
    from napari_fibre_odf.io.data_bar.panel import find_panel

    height, width = (int(length) for length in plane.shape[:2])
    if tagged := _tagged_rows(plane, path):
        return tagged
    if min(height, width) < _MIN_SIDE or np.dtype(plane.dtype).kind not in "buif":
        return height
    step = -(-min(width, 2 * height) // _MAX_WIDTH)
    start = height - int(_SEARCHED_SHARE * min(height, 1.5 * width))
    foot = _read_foot(plane, start, step)
    if foot is None:
        return height
    brightest, darkest = foot
    lettering = find_lettering(brightest, darkest)
    top = find_panel((brightest + darkest) / 2, has_lettering=lettering is not None)
    if lettering and (top is None or lettering.top < top - _OVERHANG):
        top = lettering.backing
    # At a coarse step, the bar may begin just after the last row that was seen to be picture.
    return height if top is None else start + (top - 1) * step + 1


def _tagged_rows(plane: Any, path: str | os.PathLike[str] | None) -> int | None:
    if isinstance(plane, Stack):
        source = plane
    elif path is None:
        return None
    else:
        try:
            source = read_image(path).data
        except ImageReadError:  # a layer may come from a format that only napari reads
            return None
    rows = source.calibration.picture_rows
    fits = (source.height, source.width) == tuple(plane.shape[:2])
    return min(rows, source.height) if rows and fits else None


def _read_foot(
    plane: Any, start: int, step: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]] | None:
    """Give each pixel's brightest and darkest colour, scaled to 0..1; None if all is one level.

    Coloured lettering is as extreme in one of the two as white or black lettering is in grey.
    """
    height, width = plane.shape[:2]
    band = step * max(1, _ROWS_PER_READ // step)
    parts = []
    for row in range(start, height, band):
        pixels = np.asarray(plane[row : min(row + band, height), 0:width])[::step, ::step]
        parts.append(pixels.copy() if step > 1 else pixels)
    foot = np.concatenate(parts)
    colours = [foot] if foot.ndim == 2 else [foot[..., i] for i in range(min(foot.shape[2], 3))]
    extremes = np.maximum.reduce(colours), np.minimum.reduce(colours)
    known = np.isfinite(extremes[0]) & np.isfinite(extremes[1])
    if not known.any():
        return None
    high, low = float(extremes[0][known].max()), float(extremes[1][known].min())
    if not 0 < high - low < np.inf:
        return None
    brightest, darkest = (
        np.where(known, (levels - np.float64(low)) / (high - low), 0).astype(np.float32)
        for levels in extremes
    )
    return brightest, darkest
