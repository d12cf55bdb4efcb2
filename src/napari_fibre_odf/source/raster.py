"""A small grey image in memory, such as a picture binned to a size that is quick to search."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .._typing import Floats
from .._workers import Workers
from .grey import Picture
from .grid import Thinned, pieces

_WHOLE_UP_TO = 1_400_000  # pixels
_OVERVIEW_PIXELS = 350_000
_NARROWEST = 64  # samples
_READ_AT_ONCE = (384, 2048)  # pixels


@dataclass(frozen=True, eq=False)
class Raster:
    """Samples with NaN for what is unknown.

    Attributes
    ----------
    pixel
        The (row, column) pitch, in units of the picture's smaller pixel side.
    blur
        The σ by which binning or thinning has blurred the samples, in the same units.
    """

    grey: Floats
    pixel: tuple[float, float]
    blur: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        return self.grey.shape[0], self.grey.shape[1]

    def read(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """Return a window, which may reach past the samples."""
        window = np.full((bottom - top, right - left), np.nan, np.float32)
        up, back = max(top, 0), max(left, 0)
        inner = self.grey[up : max(bottom, 0), back : max(right, 0)]
        window[up - top :, back - left :][: inner.shape[0], : inner.shape[1]] = inner
        return window

    def thinned(self, pitch: float) -> "Raster":
        grid = Thinned(self, pitch)
        added = min(blur * side for blur, side in zip(grid.blur, grid.pixel, strict=True))
        grey = grid.read(0, grid.shape[0], 0, grid.shape[1])
        return Raster(grey, grid.pixel, float(np.hypot(self.blur, added)))


@dataclass(frozen=True, eq=False)
class Overview:
    """A whole picture in bins `step` pixels wide, the first of which begins at its `corner`."""

    raster: Raster
    step: int
    corner: tuple[int, int]

    @classmethod
    def of(cls, picture: Picture, workers: Workers) -> "Overview":
        step = overview_step(picture)
        # Centred, so that it does not matter which way up the picture is.
        top, left = (side % step // 2 for side in picture.shape)
        shape = (picture.shape[0] // step, picture.shape[1] // step)
        return cls(binned(picture, (top, left), shape, step, workers), step, (top, left))

    def box(self, picture: Picture, rows: slice, columns: slice) -> list[int]:
        """Return the top, bottom, left and right of the pixels that these bins stand for."""
        ends = []
        for k, span in enumerate((rows, columns)):
            first, stop = (self.corner[k] + self.step * end for end in (span.start, span.stop))
            is_to_the_end = span.stop == self.raster.shape[k]
            ends += [first if span.start else 0, picture.shape[k] if is_to_the_end else stop]
        return ends

    def cropped(self, rows: slice, columns: slice) -> "Overview":
        top, left = (0 if span.start else self.corner[k] for k, span in enumerate((rows, columns)))
        raster = replace(self.raster, grey=self.raster.grey[rows, columns])
        return Overview(raster, self.step, (top, left))


def overview_step(picture: Picture) -> int:
    pixels = picture.shape[0] * picture.shape[1]
    step = 1 if pixels <= _WHOLE_UP_TO else round(np.sqrt(pixels / _OVERVIEW_PIXELS))
    return max(1, min(step, min(picture.shape) // _NARROWEST))


def binned(
    picture: Picture, corner: tuple[int, int], shape: tuple[int, int], step: int, workers: Workers
) -> Raster:
    """Return `shape` means of squares `step` pixels wide, from `corner` on."""

    def means(tile: tuple[tuple[int, int], ...]) -> Floats:
        window = [corner[k] + step * end for k in (0, 1) for end in tile[k]]
        grey = picture.read(*window)
        return grey if step == 1 else block_sums(grey, step) / np.float32(step**2)

    tiles = list(product(*(pieces(0, shape[k], max(_READ_AT_ONCE[k] // step, 1)) for k in (0, 1))))
    grey = np.empty(shape, np.float32)
    for (rows, columns), part in zip(tiles, workers.map(means, tiles), strict=True):
        grey[slice(*rows), slice(*columns)] = part
    pixel = (step * picture.pixel[0], step * picture.pixel[1])
    return Raster(grey, pixel, float(np.sqrt((step**2 - 1) / 12)))


def block_sums(values: np.ndarray, side: int) -> np.ndarray:
    """Add up the values in squares `side` wide. The remainder at the far edges is dropped."""
    rows, columns = values.shape[0] // side, values.shape[1] // side
    bands = np.einsum("rsc->rc", values[: rows * side].reshape(rows, side, values.shape[1]))
    sums = bands[:, : columns * side : side].copy()
    for k in range(1, side):
        sums += bands[:, k : columns * side : side]
    return sums
