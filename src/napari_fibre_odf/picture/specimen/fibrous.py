"""Is this fibrous? It is if its direction holds when one follows that direction.

Noise and blotches of any size have a direction at each place too, but lose it within a few σ.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._typing import Bools, Floats
from ..grey import Picture
from .reduced import ReducedCopy, by_cell, enlarged

_STRIDE = 7.0  # pixels followed, where σ is about 1.1
_SMALLEST_SIDE = 28
_PATCHES = 8
_PIXELS_PER_VIEW = 30  # that see a direction of their own
_CHANCE = 0.02
_TOO_FINE = 1.7  # growth of the contrast to the next scale
_SIGMAS = 3.5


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
    smooth = _blurred(_blurred(grey))
    middle = smooth[1:-1, 1:-1]
    xx = smooth[1:-1, 2:] + smooth[1:-1, :-2] - 2 * middle
    yy = smooth[2:, 1:-1] + smooth[:-2, 1:-1] - 2 * middle
    xy = (smooth[2:, 2:] + smooth[:-2, :-2] - smooth[2:, :-2] - smooth[:-2, 2:]) / 2
    # The doubled direction, as in the structure tensor, but weighted by amplitude.
    doubled = _blurred((xx + yy) * (yy - xx)) + 1j * _blurred((xx + yy) * xy)
    doubled *= 1 / np.sqrt(np.abs(doubled) + np.float32(1e-20))
    rows, columns = (2 * each for each in np.nonzero(~np.isnan(doubled.real[::2, ::2])))
    here = doubled[rows, columns]
    angle = np.angle(here) / 2
    rows = rows - np.rint(_STRIDE * np.sin(angle)).astype(int)
    columns = columns + np.rint(_STRIDE * np.cos(angle)).astype(int)
    reach = int(_STRIDE)
    there = np.pad(doubled, reach, constant_values=np.nan)[rows + reach, columns + reach]
    here, there = here[there == there], there[there == there]
    sizes = (np.abs(here) * np.abs(there)).astype(float)
    if len(sizes) < _PIXELS_PER_VIEW or not sizes.any():
        return 0.0, 1.0, 0.0
    holding = (here * there.conjugate()).real.sum(dtype=float) / sizes.sum()
    error = np.sqrt((sizes**2).sum() * _PIXELS_PER_VIEW / 8) / sizes.sum()
    return float(holding), float(error), float(np.sqrt(sizes.mean()))


def _blurred(values: Floats) -> Floats:
    values = values[:-2] + 2 * values[1:-1] + values[2:]
    return (values[:, :-2] + 2 * values[:, 1:-1] + values[:, 2:]) / 16
