"""Where the picture ends and its data bar begins, from the pixels."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ..._workers import Workers
from ...source.windows import Windows
from ..specimen.strips import find_strip
from .lettering import find_lettering
from .panel import find_panel

_MIN_SIDE = 64
_SEARCHED_SHARE = 0.4  # of the height, or of the width if that is less
_MAX_WIDTH = 2048  # lettering grows with the image, so wider ones are searched at a coarser step
_ROWS_PER_READ = 256
_OVERHANG = 4  # rows by which lettering must rise above a panel to be more than its fringe


def rows_above_bar(plane: Windows, height: int, workers: Workers) -> int:
    """Give the height above the data bar of the first `height` rows. Only their foot is read."""
    width = plane.shape[1]
    if min(height, width) < _MIN_SIDE or plane.dtype.kind not in "buif":
        return height
    step = -(-min(width, 2 * height) // _MAX_WIDTH)
    start = height - int(_SEARCHED_SHARE * min(height, 1.5 * width))
    foot = _read_foot(plane, start, height, step)
    if foot is None:
        return height
    brightest, darkest = foot
    lettering = find_lettering(brightest, darkest, workers)
    grey = (brightest + darkest) / 2
    top = find_panel(grey, has_lettering=lettering is not None)
    if top is None and (strip := find_strip(grey[::-1], 1.0, height // step)).is_lettered:
        top = len(grey) - strip.depth  # an uneven or blurred bar
    if lettering and (top is None or lettering.top < top - _OVERHANG):
        top = lettering.backing
    # At a coarse step, the bar may begin just after the last row that was seen to be picture.
    return height if top is None else start + (top - 1) * step + 1


def _read_foot(
    plane: Windows, start: int, height: int, step: int
) -> tuple[NDArray[np.float32], NDArray[np.float32]] | None:
    """Give each pixel's brightest and darkest colour, scaled to 0..1; None if all is one level.

    Coloured lettering is as extreme in one of the two as white or black lettering is in grey.
    """
    band = step * max(1, _ROWS_PER_READ // step)
    parts = []
    for row in range(start, height, band):
        parts.append(np.array(plane.read(row, min(row + band, height), 0, plane.shape[1], step)))
    foot = np.concatenate(parts)
    colours = [foot] if foot.ndim == 2 else [foot[..., i] for i in range(min(foot.shape[2], 3))]
    extremes = [reduce(np.maximum, colours), reduce(np.minimum, colours)][: len(colours)]
    known = np.isfinite(extremes[0]) & np.isfinite(extremes[-1])
    if not known.any():
        return None
    high, low = float(extremes[0][known].max()), float(extremes[-1][known].min())
    if not 0 < high - low < np.inf:
        return None
    scaled = [((each - np.float64(low)) / (high - low)).astype(np.float32) for each in extremes]
    for levels in scaled:
        levels[~known] = 0
    return scaled[0], scaled[-1]
