"""The search's weights as a map of parts, with a small view of the picture."""

import numpy as np

from ..._typing import Floats
from ...source.raster import Overview, block_sums
from ..degrees import interpolated
from .margins import Margins
from .parts import Part, Specimen

_SIDE = 400  # samples


def map_parts(
    overview: Overview, origin: tuple[int, int], margins: Margins, losses: dict[Part, Floats]
) -> Specimen:
    """Show as left out whatever counts for less than half.

    `losses` are maps of what lies inside the `margins`: the weight that each part takes away.
    """
    grey = overview.raster.grey
    side = max(1, min(round(np.sqrt(grey.size) / _SIDE), *grey.shape))
    grey = block_sums(grey, side)
    rows, columns = (
        each[side // 2 :: side][:count] for each, count in zip(margins[:2], grey.shape, strict=True)
    )
    places = [
        ((np.arange(count) + 0.5) * side - span.start) / (span.stop - span.start)
        for count, span in zip(grey.shape, margins.inside, strict=True)
    ]
    parts = np.zeros(grey.shape, np.uint8)
    for part, loss in losses.items():
        if loss.max() > 0.5:
            parts[interpolated(loss, *places) > 0.5] = part
    parts[rows < 0.5] = parts[:, columns < 0.5] = Part.MARGINS
    parts[np.isnan(grey)] = Part.UNSELECTED
    corner = (origin[0] + overview.corner[0], origin[1] + overview.corner[1])
    return Specimen(parts, corner, side * overview.step, _eight_bits(grey))


def _eight_bits(grey: Floats) -> np.ndarray:
    known = np.sort(grey[::3, ::3][grey[::3, ::3] == grey[::3, ::3]])
    if not len(known):
        return np.zeros(grey.shape, np.uint8)
    low, high = known[[len(known) // 300, -1 - len(known) // 300]].tolist()
    return np.fmin(np.fmax((grey - low) * (255 / (high - low or 1)), 0), 255).astype(np.uint8)
