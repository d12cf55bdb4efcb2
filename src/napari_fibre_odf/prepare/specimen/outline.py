"""The two edges of a yarn, and the axis that they give."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._typing import Floats
from .background import Background

_SHORTEST = 15  # cells
_SHORTEST_PER_WIDTH = 0.4
_ROUGHEST = 0.05  # of the width
_ON_THE_EDGES = 0.8  # of the whole outline
_WIDEST_TAPER = np.radians(12)
_LEAST_ERROR = 0.2  # degrees


class Edges(NamedTuple):
    """A band between two straight edges. Lengths are in the reduced copy's smaller sample side.

    Attributes
    ----------
    axis, error
        The band's direction and its standard error, in degrees.
    offset, radius
        Where its middle lies along `normal`, from the copy's first corner; and half its width.
    normal
        The distance across the band of a step down, and of a step to the right.
    """

    axis: float
    error: float
    offset: float
    radius: float
    normal: Floats

    def across(self, shape: tuple[int, ...]) -> Floats:
        """Return each sample's place across the band, from −1 to 1."""
        down, right = ((np.arange(shape[k], dtype=np.float32) + 0.5) for k in (0, 1))
        normal = (self.normal / self.radius).tolist()
        return down[:, None] * normal[0] + (right * normal[1] - self.offset / self.radius)


def find_edges(background: Background, pixel: tuple[float, float]) -> Edges | None:
    """Return the edges if the specimen is a band with background on both sides."""
    ground = background.beside_body
    body = background.known & ~ground
    on_outline = ground & ndimage.binary_dilation(body)
    if on_outline.sum() < 2 * _SHORTEST:
        return None
    points = (np.argwhere(on_outline) + 0.5) * pixel
    share = ndimage.gaussian_filter(ground * 1.0 - body, 2, mode="nearest")
    outward = np.column_stack([each[on_outline] for each in np.gradient(share, *pixel)])
    normal = np.linalg.eigh(outward.T @ outward)[1][:, 1]
    beyond = outward @ normal > 0
    if min(beyond.sum(), (~beyond).sum()) < _SHORTEST:
        return None
    along, across = points @ [normal[1], -normal[0]], points @ normal
    width = np.median(across[beyond]) - np.median(across[~beyond])
    if width <= 0:
        return None
    tolerance = max(_ROUGHEST * width, 1.5 * max(pixel))
    lines = [_line(along[side], across[side], tolerance) for side in (beyond, ~beyond)]
    slopes, middles, lengths, counts, errors = np.array(lines).T
    if (
        counts.sum() < _ON_THE_EDGES * len(points)
        or lengths.min() < max(_SHORTEST, _SHORTEST_PER_WIDTH * width)
        or np.ptp(np.arctan(slopes)) > _WIDEST_TAPER
    ):
        return None
    weights = lengths**2 / (lengths**2).sum()
    slope = weights @ slopes
    # Where the edges' lines cross the middle of the outline, seen along the refined normal.
    centre = along.mean()
    crossings = (middles + slopes * centre - slope * centre) / np.hypot(1, slope)
    normal = (normal - slope * np.array([normal[1], -normal[0]])) / np.hypot(1, slope)
    error = np.hypot(np.linalg.norm(weights * errors), np.ptp(slopes) / 4)
    return Edges(
        float(np.degrees(np.arctan2(normal[1], normal[0]))),
        float(np.hypot(np.degrees(error), _LEAST_ERROR)),
        float(crossings.mean() * background.side),
        float((np.ptp(crossings) - 1) / 2 * background.side),
        normal * pixel,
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
