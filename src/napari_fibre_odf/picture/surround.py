"""Where in its frame the picture lies: inside the mask, and inside any blank surround."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._typing import Bools
from .windows import Windows

_CORNER = 3
_BAND_PIXELS = 2_000_000
_NARROWEST = 32
_BLEND = 2  # pixels by which a slanted edge is taken to be blended with the surround


@dataclass(frozen=True, eq=False)
class Outline:
    """A bounding box, and for a picture that is not a rectangle the columns that each row spans."""

    top: int
    bottom: int
    left: int
    right: int
    spans: np.ndarray | None = None

    def inside(self, top: int, bottom: int, left: int, right: int) -> Bools | None:
        """Return which pixels of a window in the box are picture, or None if all are."""
        if self.spans is None:
            return None
        spans = self.spans[top:bottom]
        columns = np.arange(left, right)
        return (columns >= spans[:, :1]) & (columns < spans[:, 1:])


def find_outline(image: Windows, mask: Windows | None, surround: bool) -> Outline:
    """Return the outline of the mask, less a blank surround if `surround`."""
    box = Outline(0, image.shape[0], 0, image.shape[1])
    if mask is not None:
        spans = _row_spans(box, mask.shape[0], mask.selected)
        if not spans.any():
            raise ValueError("The mask or region selects no pixel. True marks the pixels to use.")
        box = _bounding_box(spans)
    blank = _blank_value(image, box) if surround else None
    if blank is None:
        return box

    def differs(*window: int) -> Bools:
        pixels = np.asarray(image.read(*window))
        other = (pixels != blank) & (pixels == pixels)  # NaN is no picture either
        return other.any(axis=2) if other.ndim == 3 else other

    spans = _row_spans(box, image.shape[0], differs)
    return _convex_outline(spans) or box if spans.any() else box


def _blank_value(image: Windows, box: Outline) -> np.ndarray | None:
    """The commonest value among the corners that are perfectly flat."""
    if min(box.bottom - box.top, box.right - box.left) < _NARROWEST:
        return None
    flat = []
    for top in (box.top, box.bottom - _CORNER):
        for left in (box.left, box.right - _CORNER):
            corner = np.asarray(image.read(top, top + _CORNER, left, left + _CORNER))
            if (corner == corner[0, 0]).all() or (corner != corner).all():
                flat.append(np.array(corner[0, 0]))
    if not flat:
        return None
    counts = Counter(value.tobytes() for value in flat)
    return max(flat, key=lambda value: counts[value.tobytes()])


def _row_spans(box: Outline, rows: int, used: Callable[..., Bools]) -> np.ndarray:
    """For each row of the frame, the first used column and one past the last; zeros if none."""
    spans = np.zeros((rows, 2), dtype=int)
    band = max(1, _BAND_PIXELS // (box.right - box.left))
    for top in range(box.top, box.bottom, band):
        bottom = min(top + band, box.bottom)
        pixels = np.asarray(used(top, bottom, box.left, box.right))
        ends = [box.left + pixels.argmax(axis=1), box.right - pixels[:, ::-1].argmax(axis=1)]
        spans[top:bottom] = np.column_stack(ends) * pixels.any(axis=1, keepdims=True)
    return spans


def _bounding_box(spans: np.ndarray) -> Outline:
    rows = np.flatnonzero(spans[:, 1])
    left, right = spans[rows, 0].min(), spans[rows, 1].max()
    return Outline(int(rows[0]), int(rows[-1]) + 1, int(left), int(right))


def _convex_outline(spans: np.ndarray) -> Outline | None:
    """The convex hull: a flat ground between fibres is picture, but one around them all is not."""
    box = _bounding_box(spans)
    rows = np.flatnonzero(spans[:, 1])
    left = _lower_hull(rows, spans[rows, 0], len(spans))
    right = -_lower_hull(rows, -spans[rows, 1], len(spans))
    inner = slice(box.top, box.bottom)
    extent = np.hypot(box.bottom - box.top, box.right - box.left)
    if (right - left)[inner].sum() < _NARROWEST * extent:
        return None  # a lone fibre, whose edges are all there is to measure
    if (left[inner] == box.left).all() and (right[inner] == box.right).all():
        return box
    # A shallow edge blends over many columns, so the neighbouring rows narrow each span too.
    padded = np.pad(np.column_stack([left, -right])[inner], ((_BLEND, _BLEND), (0, 0)), "edge")
    narrowed = np.lib.stride_tricks.sliding_window_view(padded, 2 * _BLEND + 1, axis=0).max(axis=2)
    narrowed += _BLEND * (narrowed > [box.left, -box.right])
    hull = np.zeros_like(spans)
    hull[inner] = np.ceil(narrowed - 1e-6) * [1, -1]
    return Outline(box.top, box.bottom, box.left, box.right, hull)


def _lower_hull(x: np.ndarray, y: np.ndarray, size: int) -> np.ndarray:
    """The greatest convex function below the points, at 0 … size − 1."""
    hull: list[tuple[int, int]] = []
    for px, py in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (by - ay) * (px - ax) < (py - ay) * (bx - ax):
                break
            hull.pop()
        hull.append((px, py))
    xs, ys = zip(*hull, strict=True)
    return np.interp(np.arange(size), xs, ys)
