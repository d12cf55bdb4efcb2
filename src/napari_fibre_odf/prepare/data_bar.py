"""The row at which a data bar, or a line of lettering over the picture's foot, begins."""

import numpy as np

from .._workers import Workers
from ..source.grey import NoStructureError, Picture
from ..source.raster import Overview
from .specimen.contrast import find_unlike
from .specimen.margins import find_margins
from .survey import survey

_FOOT = 0.2  # of the picture
_LEAST_LETTERED = 0.05  # of a row, and twice that of the fullest one: a bright fibre marks less
_OVER_THE_REST = 3  # times the share of marks in the rows higher up


def rows_above_bar(picture: Picture, workers: Workers) -> int:
    """Return the picture's height above any bar or lettering."""
    overview = Overview.of(picture, workers)
    margins = find_margins(overview.raster.grey)
    top, bottom, left, right = overview.box(picture, *margins.mostly_inside)
    if margins.has_bar:
        return bottom
    inside = picture.cropped(top, bottom, left, right)
    try:
        levels = survey(inside, overview.cropped(*margins.mostly_inside), workers)
    except NoStructureError:
        return picture.shape[0]
    level = next(each for each in levels if each.is_whole)  # lettering is crisper than fibres
    marked = find_unlike(level, level.area).marks.mean(axis=1)
    in_foot = level.rows > 1 - _FOOT
    elsewhere = marked[~in_foot].max(initial=0)
    lettered = np.flatnonzero(in_foot & (marked > max(_LEAST_LETTERED, _OVER_THE_REST * elsewhere)))
    if marked[lettered].max(initial=0) < 2 * _LEAST_LETTERED:
        return picture.shape[0]
    return top + int(lettered[0] / len(marked) * (bottom - top))
