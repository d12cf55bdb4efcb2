"""Is this fibrous? It is if its direction holds when one follows that direction.

Noise and blotches of any size have a direction at each place too, but lose it within a few σ.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._typing import Bools, Floats
from ...source.filters import weigh
from ...source.grey import Picture
from .reduced import ReducedCopy, by_cell, enlarged

_STRIDE = 7.0  # pixels followed, where σ is about 1.1
_SMALLEST_SIDE = 28
_PATCHES = 8
_PIXELS_PER_VIEW = 30  # that see a direction of their own
_CHANCE = 0.02
_TOO_FINE = 1.7  # growth of the contrast to the next scale
_SIGMAS = 3.5
_NARROW, _SAME, _SLOPE, _BEND = np.array(
    [(0.25, 0.5, 0.25), (0, 1, 0), (-1, 0, 1), (1, -2, 1)], "f4"
)
_WIDE = np.convolve(_NARROW, _NARROW)
_BORDER = 4  # that these filters lose together


class Fibrousness(NamedTuple):
    """At each scale: how well directions hold (0 to 1), its error, the contrast."""

    holding: Floats
    error: Floats
    contrast: Floats

    @property
    def evidence(self) -> Floats:
        """By how much `holding` exceeds what chance could give."""
        return self.holding - _CHANCE - _SIGMAS * self.error

    @property
    def found(self) -> bool:
        return bool(self.evidence.max() > 0)

    @property
    def amplitude(self) -> Floats:
        """The contrast of what is fibrous."""
        return self.contrast * np.sqrt(np.maximum(self.holding - _CHANCE, 0))


Judge = Callable[[Bools], Fibrousness]


def fibrousness(picture: Picture, copy: ReducedCopy, where: Bools) -> Fibrousness:
    """Judge the part of `picture` that is flagged `where` in its reduced `copy`."""
    # Thin fibres show only in the picture's own pixels, and wide ones only in a wide view.
    fine = (1, 2) if copy.step == 1 else (1, 2, 4)
    patches = _patches(picture, copy.step, where, 64 * fine[-1])
    views = [_squared(patches, picture.pixel)]
    for _ in fine[1:]:
        views.append(by_cell(views[-1], 2) / 4)
    binning = max(2, round(2 * fine[-1] / copy.step))
    coarse = _squared(np.where(where, copy.grey, np.nan), picture.pixel)
    coarse = by_cell(coarse, binning) / binning**2
    while min(coarse.shape) >= _SMALLEST_SIDE:
        views.append(coarse)
        coarse = by_cell(coarse, 2) / 4
    holding, error, contrast = np.array([_holding(view) for view in views]).T
    # Anything holds its direction for a while if it is seen at a scale far below its own.
    holding[:-1][contrast[1:] > _TOO_FINE * contrast[:-1]] = 0
    return Fibrousness(holding, error, contrast)


def _squared(grey: Floats, pixel: tuple[float, float]) -> Floats:
    """Pick square samples: stretched noise would hold its direction as fibres do."""
    for axis, side in enumerate(pixel):
        if (step := max(pixel) / side) > 1:
            grey = grey.take(np.arange(0, grey.shape[axis] - 1, step).astype(int), axis)
    return grey


def _patches(picture: Picture, step: int, where: Bools, side: int) -> Floats:
    """Evenly spread squares of the flagged part, one under the other with a gap between them."""
    cell = max(1, min(side // step // 2, *where.shape))
    filled = by_cell(where.astype(np.float32), cell)
    places = np.argwhere(filled >= 0.8 * filled.max())
    picks = np.unique(((np.arange(_PATCHES) + 0.5) * len(places) / _PATCHES).astype(int))
    stacked = np.full((len(picks), side + 16, side), np.nan, np.float32)
    for patch, place in zip(stacked, places[picks], strict=True):
        row, column = np.maximum(place * cell - cell // 2, 0).tolist()
        top, left = row * step, column * step
        inside = enlarged(where[row : row + side, column : column + side], step, (side, side))
        patch[:side] = np.where(inside, picture.read(top, top + side, left, left + side), np.nan)
    return stacked.reshape(-1, side)


def _holding(grey: Floats) -> tuple[float, float, float]:
    if min(grey.shape) < _SMALLEST_SIDE:
        return 0.0, 1.0, 0.0
    cos2, sin2 = _doubled_directions(grey)
    rows, columns = (2 * each for each in np.nonzero(~np.isnan(cos2[::2, ::2])))
    here = cos2[rows, columns], sin2[rows, columns]
    angle = np.arctan2(here[1], here[0]) / 2
    # The border is NaN, so a step that ends past it counts as little as one that ends on it.
    rows = np.clip(rows - np.rint(_STRIDE * np.sin(angle)).astype(int), 0, len(grey) - 1)
    columns = np.clip(columns + np.rint(_STRIDE * np.cos(angle)).astype(int), 0, grey.shape[1] - 1)
    there = cos2[rows, columns], sin2[rows, columns]
    known = there[0] == there[0]
    first, second = (_by_amplitude(cos[known], sin[known]) for cos, sin in (here, there))
    sizes = (first[2] * second[2]).astype(float)
    if len(sizes) < _PIXELS_PER_VIEW or not sizes.any():
        return 0.0, 1.0, 0.0
    holding = (first[0] * second[0] + first[1] * second[1]).sum(dtype=float) / sizes.sum()
    error = np.sqrt((sizes**2).sum() * _PIXELS_PER_VIEW / 8) / sizes.sum()
    return float(holding), float(error), float(np.sqrt(sizes.mean()))


def _doubled_directions(grey: Floats) -> tuple[Floats, Floats]:
    """The harmonic 2θ of the energy, as in the structure tensor, and NaN near the border."""
    width = grey.shape[1]

    def filtered(values: Floats, down: Floats, across: Floats) -> Floats:
        # On the rows laid end to end. What runs over a row's end lies in the border.
        for taps, step in ((down, width), (across, 1)):
            source, values = values, np.empty(len(values) - (len(taps) - 1) * step, np.float32)
            weigh(source, 0, step, taps, values)
        return values

    smooth = filtered(np.ascontiguousarray(grey, np.float32).ravel(), _WIDE, _WIDE)
    xx, yy = filtered(smooth, _SAME, _BEND), filtered(smooth, _BEND, _SAME)
    xy = filtered(smooth, _SLOPE, _SLOPE / 2)
    laplacian, first = xx + yy, _BORDER * (width + 1)
    harmonic = np.full((2, *grey.shape), np.nan, np.float32)
    for part, product in zip(harmonic, (yy - xx, xy), strict=True):
        part.ravel()[first:-first] = filtered(laplacian * product, _NARROW, _NARROW)
    harmonic[..., :_BORDER] = harmonic[..., -_BORDER:] = np.nan
    return harmonic[0], harmonic[1]


def _by_amplitude(cos2: Floats, sin2: Floats) -> tuple[Floats, Floats, Floats]:
    """A harmonic of the energy, weighted by amplitude instead, and its size."""
    energy = np.sqrt(cos2.astype(float) ** 2 + sin2.astype(float) ** 2)
    weight = 1 / np.sqrt(energy + 1e-20)
    return cos2 * weight, sin2 * weight, energy * weight
