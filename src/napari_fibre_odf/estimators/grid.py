"""A plane seen at a coarser pitch, so that wide fibres cost no more than thin ones."""

import numpy as np

from .._typing import Floats
from .filters import across, down, gaussian
from .plane import Plane

ANTIALIAS = 0.6  # σ of the blur before thinning, in units of the new pitch
_SOURCE_PIXELS = 400_000  # read at once


class Grid:
    """Every `steps` (row, column) pixels of a plane, centred so that a flip changes nothing.

    Attributes
    ----------
    pixel
        The (row, column) pitch, in units of the plane's smaller pixel side.
    blur
        The σ of the blur already applied along each axis, in the grid's own pixels.
    start
        Where the first sample lies in the plane's pixels.
    """

    def __init__(self, plane: Plane, steps: tuple[int, int]) -> None:
        self._plane = plane
        self.steps = steps
        self.pixel = (plane.pixel[0] * steps[0], plane.pixel[1] * steps[1])
        self.shape = (plane.shape[0] // steps[0], plane.shape[1] // steps[1])
        self.blur = tuple(ANTIALIAS if step > 1 else 0.0 for step in steps)
        self.start = tuple(
            (plane.shape[k] - 1 - (self.shape[k] - 1) * steps[k]) / 2 for k in (0, 1)
        )
        self._taps = [
            gaussian(ANTIALIAS * step, even=bool(start % 1)) if step > 1 else None
            for step, start in zip(steps, self.start, strict=True)
        ]

    @classmethod
    def with_pitch(cls, plane: Plane, pitch: float) -> "Grid":
        """Return the coarsest grid whose pitch is at most `pitch`, or else the plane's own."""
        rows, columns = (max(1, int(pitch / side)) for side in plane.pixel)
        return cls(plane, (rows, columns))

    def read(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """Return a window, which may reach past the picture."""
        if self.steps == (1, 1):
            return self._plane.read(top, bottom, left, right)
        window = np.full((bottom - top, right - left), np.nan, dtype=np.float32)
        down_taps, across_taps = self._taps
        side = max(16, int((_SOURCE_PIXELS / np.prod(self.steps)) ** 0.5))
        for up, below in pieces(max(top, 0), min(bottom, self.shape[0]), side):
            for back, on in pieces(max(left, 0), min(right, self.shape[1]), side):
                piece = self._plane.read(*self._reach(0, up, below), *self._reach(1, back, on))
                if down_taps is not None:
                    piece = down(piece, down_taps, self.steps[0])
                if across_taps is not None:
                    piece = across(piece, across_taps, self.steps[1])
                window[up - top : below - top, back - left : on - left] = piece
        return window

    def _reach(self, axis: int, first: int, stop: int) -> tuple[int, int]:
        blur, step = self._taps[axis], self.steps[axis]
        taps = 1 if blur is None else len(blur)
        begin = round(self.start[axis] + first * step - (taps - 1) / 2)
        return begin, begin + (stop - first - 1) * step + taps


def pieces(start: int, stop: int, longest: int) -> list[tuple[int, int]]:
    """Cut a range into nearly equal pieces, none over `longest`."""
    if stop <= start:
        return []
    edges = np.rint(np.linspace(start, stop, 1 - (start - stop) // longest)).astype(int)
    return list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))
