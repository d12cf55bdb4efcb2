"""The two edges of a yarn, and the axis that they give."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._typing import Floats
from ..degrees import middles, ramp
from .body import Body

_FEWEST_POINTS = 12
_ROUGHEST = 0.05  # of the width
_LONG = (0.3, 0.5)  # the shorter edge, over the width
_ON_THE_EDGES = (0.7, 0.85)  # of the whole outline
_TAPER = (14.0, 10.0)  # degrees
_LEAST_ERROR = 0.2  # degrees


class Edges(NamedTuple):
    """A band between two straight edges.

    Attributes
    ----------
    belief
        From 0 to 1: how well the outline is such a band.
    axis, error
        The band's direction and its standard error, in degrees.
    across
        The place of each of the body's cells across the band, from −1 to 1.
    """

    belief: float
    axis: float
    error: float
    across: Floats


def find_edges(body: Body, extent: Floats) -> Edges | None:
    """Fit two lines to the outline of `body`, in a picture of the (row, column) size `extent`."""
    cell = np.divide(extent, body.inside.shape)
    on_outline = body.outside & ndimage.binary_dilation(body.inside)
    if on_outline.sum() < 2 * _FEWEST_POINTS:
        return None
    points = (np.argwhere(on_outline) + 0.5) * cell
    share = ndimage.gaussian_filter(body.outside * 1.0 - body.inside, 2, mode="nearest")
    outward = np.column_stack([each[on_outline] for each in np.gradient(share, *cell)])
    normal = np.linalg.eigh(outward.T @ outward)[1][:, 1]
    beyond = outward @ normal > 0
    if min(beyond.sum(), (~beyond).sum()) < _FEWEST_POINTS:
        return None
    along, across = points @ [normal[1], -normal[0]], points @ normal
    width = np.median(across[beyond]) - np.median(across[~beyond])
    if width <= 0:
        return None
    tolerance = max(_ROUGHEST * width, 1.5 * max(cell))
    lines = [_line(along[side], across[side], tolerance) for side in (beyond, ~beyond)]
    slopes, offsets, lengths, counts, errors = np.array(lines).T
    belief = min(
        ramp(counts.sum() / len(points), _ON_THE_EDGES),
        ramp(lengths.min() / width, _LONG),
        ramp(np.degrees(np.ptp(np.arctan(slopes))), _TAPER),
    )
    if not belief:
        return None
    weights = lengths**2 / (lengths**2).sum()
    slope = weights @ slopes
    # Where the edges' lines cross the middle of the outline, seen along the refined normal.
    crossings = (offsets + (slopes - slope) * along.mean()) / np.hypot(1, slope)
    normal = (normal - slope * np.array([normal[1], -normal[0]])) / np.hypot(1, slope)
    error = np.hypot(np.linalg.norm(weights * errors), np.ptp(slopes) / 4)
    down, right = (middles(body.inside.shape[k]) * extent[k] * normal[k] for k in (0, 1))
    radius = max(np.ptp(crossings) - cell.mean(), cell.mean()) / 2
    return Edges(
        float(belief),
        float(90 - (90 - np.degrees(np.arctan2(normal[1], normal[0]))) % 180),
        float(np.hypot(np.degrees(error), _LEAST_ERROR)),
        (down[:, None] + right - crossings.mean()) / radius,
    )


def _line(x: Floats, y: Floats, tolerance: float) -> tuple[float, float, float, int, float]:
    """Slope, intercept, length, number of points within `tolerance`, and the slope's error."""
    near = np.ones(len(x), bool)
    for widening in (3, 2, 1):
        if near.sum() < 3 or not np.ptp(x[near]):
            return 0.0, 0.0, 0.0, 0, 0.0
        slope = np.cov(x[near], y[near])[0, 1] / x[near].var(ddof=1)
        intercept = (y - slope * x)[near].mean()
        used, residuals = near, y - slope * x - intercept
        near = np.abs(residuals) <= widening * tolerance
    length = float(np.ptp(x[used]))
    # An edge wanders slowly, so it holds only a few independent points.
    return slope, intercept, length, int(near.sum()), 1.2 * residuals[used].std() / length
