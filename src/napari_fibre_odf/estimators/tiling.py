"""Windowed, coherence-weighted tiles for the FFT."""

import numpy as np

from .._jit import compiled
from .._typing import Floats
from .tensor import COS4, KNOWN, TensorField

_SIDES = (48, 64, 96, 128, 192, 256)
_TILES_WANTED = 36
_LEAST_SIDE = 38  # in units of σ; a smaller tile holds too few waves to tell their direction


class Tiling:
    """Centred square tiles whose squared windows sum to one, so that all pixels count alike."""

    def __init__(self, shape: tuple[int, int], sigma: float) -> None:
        fitting = [
            side for side in _SIDES if shape[0] * shape[1] >= _TILES_WANTED * (0.8 * side) ** 2
        ]
        least = min((side for side in _SIDES if side >= _LEAST_SIDE * sigma), default=_SIDES[-1])
        self.side = max([least, *fitting])
        overlap = min(self.side // 4, 32)
        self.step = self.side - overlap
        self.counts = tuple(-(-(length + overlap - 8) // self.step) for length in shape)
        # An odd picture puts the tiles' centre between pixels; the window is shifted to match.
        self._starts = [(shape[k] - self.counts[k] * self.step - overlap) / 2 for k in (0, 1)]
        self.tapers = [self._taper(start % 1, overlap) for start in self._starts]

    def span(self, axis: int, first: int, stop: int) -> tuple[int, int]:
        """The grid pixels under a range of tiles."""
        begin = int(np.floor(self._starts[axis])) + first * self.step
        return begin, begin + (stop - first - 1) * self.step + self.side

    def shares(self, field: TensorField, axis: int, first: int, stop: int) -> Floats:
        """How many pixels of each tensor sample each tile takes, ``[tile, sample]``."""
        begin, end = self.span(axis, first, stop)
        positions = (
            field.start[axis] + np.arange(*_samples(field, axis, begin, end)) * field.strides[axis]
        )
        offsets = positions - begin - np.arange(stop - first)[:, None] * self.step
        return field.strides[axis] * np.interp(
            offsets, np.arange(self.side), self.tapers[axis] ** 2, 0, 0
        )

    def _taper(self, shift: float, overlap: int) -> Floats:
        x = np.arange(self.side) + 0.5 - shift
        return np.sin(np.pi / 2 * np.clip(np.minimum(x, self.side - x) / overlap, 0, 1)).astype(
            np.float32
        )


def _samples(field: TensorField, axis: int, begin: int, end: int) -> tuple[int, int]:
    """The range of tensor samples that brackets a range of grid pixels."""
    first, last = ((edge - field.start[axis]) // field.strides[axis] for edge in (begin, end - 1))
    return int(first), int(last) + 2


def weighted_tiles(
    field: TensorField, tiling: Tiling, group: tuple[tuple[int, int], ...], power: float
) -> tuple[Floats, Floats, Floats]:
    """Tiles of the Laplacian, weighted by coherence; and each sample's weight and known share."""
    spans = [tiling.span(k, *group[k]) for k in (0, 1)]
    samples = [_samples(field, k, *spans[k]) for k in (0, 1)]
    (known, energy, cos2, sin2), laplacian = field.read(samples[0], samples[1], range(KNOWN, COS4))
    energy += np.float32(1e-30)
    squared_coherence = (cos2 / energy) ** 2 + (sin2 / energy) ** 2
    # Fading out towards a border keeps it from drawing a line of its own.
    amplitude = np.clip(2 * known - 1, 0, 1) * squared_coherence ** np.float32(power / 4)

    offsets, places, parts = [], [], []
    for k, (begin, end) in enumerate(spans):
        offsets.append(begin - field.corner(k, samples[k][0]))
        position = (np.arange(begin, end) - field.start[k]) / field.strides[k] - samples[k][0]
        places.append(position.astype(np.uint32))
        parts.append((position % 1).astype(np.float32))
    counts = [stop - first for first, stop in group]
    tiles = np.empty((*counts, tiling.side, tiling.side), dtype=np.float32)
    (top, left), tapers = offsets, tiling.tapers
    _fill_tiles(
        laplacian, top, left, amplitude, places[0], parts[0], places[1], parts[1],
        tapers[0], tapers[1], tiling.step, tiles,
    )  # fmt: skip
    return tiles, amplitude**2, known


@compiled
def _fill_tiles(
    image: Floats,
    top: int,
    left: int,
    coarse: Floats,
    rows: np.ndarray,
    row_parts: Floats,
    columns: np.ndarray,
    column_parts: Floats,
    taper_down: Floats,
    taper_across: Floats,
    step: int,
    tiles: Floats,
) -> None:
    """Cut windowed tiles from `image` times the bilinear enlargement of `coarse`."""
    wide = np.empty((coarse.shape[0], len(columns)), np.float32)
    for i in range(coarse.shape[0]):
        before, after, row = coarse[i], coarse[i, 1:], wide[i]
        for j in range(len(columns)):
            row[j] = before[columns[j]] + column_parts[j] * (after[columns[j]] - before[columns[j]])
    for tile_row in range(tiles.shape[0]):
        for i in range(tiles.shape[2]):
            y = tile_row * step + i
            high, low = taper_down[i] * (1 - row_parts[y]), taper_down[i] * row_parts[y]
            above, below, pixels = wide[rows[y]], wide[rows[y] + 1], image[top + y, left:]
            for tile_column in range(tiles.shape[1]):
                x, out = np.uint64(tile_column * step), tiles[tile_row, tile_column, i]
                for j in range(np.uint64(len(out))):
                    weight = np.float32(high) * above[x + j] + low * below[x + j]
                    out[j] = weight * taper_across[j] * pixels[x + j]
