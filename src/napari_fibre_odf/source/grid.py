"""A picture seen at a coarser pitch, so that wide fibres cost no more than thin ones."""

from itertools import pairwise
from typing import Protocol

import numpy as np

from .._typing import Floats
from .resampling import Sampler, resample

_ANTIALIAS = 0.6  # σ of the blur before thinning, in units of the new pitch
_LEAST_STEP = 1.2  # any less saves no time, and its blur would be too narrow to sample
_SOURCE_SIDE = 720  # pixels read at once

#: A place in a window, its sampler, and the picture's pixels that it needs.
Piece = tuple[slice, Sampler | None, tuple[int, int]]


class Readable(Protocol):
    """Grey samples of the (row, column) size `pixel`, with NaN for whatever is unknown."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def pixel(self) -> tuple[float, float]: ...

    def read(self, top: int, bottom: int, left: int, right: int) -> Floats: ...


class Thinned:
    """Every `steps` (row, column) pixels of a picture, centred so that a flip changes nothing.

    Attributes
    ----------
    pixel
        The (row, column) pitch, in units of the picture's smaller pixel side.
    blur
        The σ of the blur already applied along each axis, in the grid's own pixels.
    start
        Where the first sample lies in the picture's pixels.
    """

    def __init__(self, picture: Readable, pitch: float) -> None:
        """Thin `picture` to `pitch` along each axis whose pixels are clearly finer than that."""
        self._picture = picture
        self._known: dict[tuple[int, int, int], list[Piece]] = {}
        self.steps = [
            pitch / side if pitch / side >= _LEAST_STEP else 1.0 for side in picture.pixel
        ]
        self.pixel = (picture.pixel[0] * self.steps[0], picture.pixel[1] * self.steps[1])
        self.shape = (int(picture.shape[0] / self.steps[0]), int(picture.shape[1] / self.steps[1]))
        self.blur = [_ANTIALIAS if step > 1 else 0.0 for step in self.steps]
        self.start = [
            (picture.shape[k] - 1 - (self.shape[k] - 1) * self.steps[k]) / 2 for k in (0, 1)
        ]

    def read(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """Return a window, which may reach past the picture."""
        if max(self.steps) == 1:
            return self._picture.read(top, bottom, left, right)
        window = np.empty((bottom - top, right - left), dtype=np.float32)
        if min(top, left, self.shape[0] - bottom, self.shape[1] - right) < 0:
            window.fill(np.nan)
        columns = self._pieces(1, left, right)
        for rows, down, source_rows in self._pieces(0, top, bottom):
            for place, across, source_columns in columns:
                source = self._picture.read(*source_rows, *source_columns)
                window[rows, place] = resample(source, down, across)
        return window

    def _pieces(self, axis: int, begin: int, end: int) -> list[Piece]:
        key = (axis, begin, end)  # every row of tiles asks for the same columns
        return self._known.get(key) or self._known.setdefault(key, self._cut(*key))

    def _cut(self, axis: int, begin: int, end: int) -> list[Piece]:
        step = self.steps[axis]
        found = []
        longest = max(8, int(_SOURCE_SIDE / step))
        for first, stop in pieces(max(begin, 0), min(end, self.shape[axis]), longest):
            positions = self.start[axis] + np.arange(first, stop) * step
            sampler = Sampler.at(positions, _ANTIALIAS * step) if step > 1 else None
            reach = (first, stop) if sampler is None else sampler.reach
            found.append((slice(first - begin, stop - begin), sampler, reach))
        return found


def pieces(start: int, stop: int, longest: int) -> list[tuple[int, int]]:
    """Cut a range into nearly equal pieces, none over `longest`."""
    if stop <= start:
        return []
    count = -((start - stop) // longest)
    return list(pairwise(start + round(k * (stop - start) / count) for k in range(count + 1)))
