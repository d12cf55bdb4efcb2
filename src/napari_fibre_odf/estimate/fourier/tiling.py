"""Windowed, coherence-weighted tiles for the FFT."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._jit import compiled
from ..._typing import Floats
from ...prepare.degrees import interpolated
from ...prepare.tensor_field import COS4, KNOWN, NO_ENERGY, TensorField
from ...source.grid import pieces

_SIDES = (48, 64, 96, 144, 192)
_OVERLAP = 16
_TILES_WANTED = 36
_LEAST_SIDE = 38  # in units of σ; a smaller tile holds too few waves to tell their direction


class Run(NamedTuple):
    """Consecutive tiles along one axis, and how they lie on the tensor's samples.

    Attributes
    ----------
    tiles, samples
        The range of each.
    offset
        Where the first tile begins in the samples' Laplacian.
    places, parts
        For each pixel under the tiles, the sample before it and the fraction of the way on.
    shares
        ``[tile, sample]``: how many of a sample's pixels a tile takes.
    """

    tiles: tuple[int, int]
    samples: tuple[int, int]
    offset: int
    places: np.ndarray
    parts: Floats
    shares: Floats


class Tiling:
    """Centred square tiles whose squared windows sum to one, so that all pixels count alike."""

    def __init__(self, field: TensorField, sigma: float) -> None:
        self._field = field
        shape = field.grid.shape
        least = min(_LEAST_SIDE * sigma / min(field.grid.pixel), _SIDES[-1])
        fitting = [n for n in _SIDES if shape[0] * shape[1] >= _TILES_WANTED * (n - _OVERLAP) ** 2]
        self.side = max([min(n for n in _SIDES if n >= least), *fitting])
        self.step = self.side - _OVERLAP
        # The outer tapers may reach a little into the border, which the filters lose anyway.
        self.counts = tuple(-(-(length + _OVERLAP - 8) // self.step) for length in shape)
        # An odd picture puts the tiles' centre between pixels; the window is shifted to match.
        self._starts = [(shape[k] - self.counts[k] * self.step - _OVERLAP) / 2 for k in (0, 1)]
        self.tapers = [self._taper(start % 1) for start in self._starts]

    def runs(self, axis: int, longest: int) -> list[Run]:
        """Cut the tiles along `axis` into runs of about `longest` pixels at most."""
        return [
            self._run(axis, *tiles) for tiles in pieces(0, self.counts[axis], longest // self.step)
        ]

    def windowed(
        self, down: Run, across: Run, influence: Floats, power: float, saturation: float
    ) -> tuple[Iterator[Floats], Floats, float]:
        """Return rows of windowed tiles of the Laplacian, weighted by coherence to `power`.

        Unless `saturation` is 0, places with more energy than that are dimmed to it.
        Also returns the sum of the weights in each tile, and the number of known pixels.
        """
        (known, energy, cos2, sin2), laplacian = self._field.read(
            down.samples, across.samples, range(KNOWN, COS4), with_laplacian=True
        )
        energy += np.float32(NO_ENERGY)
        amplitude = ((cos2 / energy) ** 2 + (sin2 / energy) ** 2) ** np.float32(power / 4)
        if saturation:
            amplitude /= np.sqrt(1 + energy / np.float32(saturation))
        # Fading out towards a border keeps it from drawing a line of its own.
        amplitude *= np.maximum(2 * known - 1, np.float32(0))
        places = (self._field.shares(k, *run.samples) for k, run in enumerate((down, across)))
        local = interpolated(influence, *places)
        amplitude *= local
        known *= local

        def rows_of_tiles() -> Iterator[Floats]:  # one row fits the processor's cache
            tiles = np.empty((len(across.shares), self.side, self.side), np.float32)
            for top in range(0, len(down.shares) * self.step, self.step):
                lines = slice(top, top + self.side)
                _fill_tiles(
                    laplacian[down.offset + top :], across.offset,
                    amplitude, down.places[lines], down.parts[lines], across.places, across.parts,
                    self.tapers[0], self.tapers[1], self.step, tiles,
                )  # fmt: skip
                yield tiles

        exposure, area = (
            np.einsum("aj,bj->ab", np.einsum("ai,ij->aj", down.shares, each), across.shares)
            for each in (amplitude * amplitude, known)
        )
        return rows_of_tiles(), exposure, float(area.sum())

    def _run(self, axis: int, first: int, stop: int) -> Run:
        start, stride = self._field.start[axis], self._field.strides[axis]
        begin = int(np.floor(self._starts[axis])) + first * self.step
        pixels = np.arange(begin, begin + (stop - first) * self.step + _OVERLAP)
        places, parts = np.divmod((pixels - start) / stride, 1.0)
        samples = (int(places[0]), int(places[-1]) + 2)
        in_tile = start + np.arange(*samples) * stride - pixels[:: self.step][: stop - first, None]
        shares = stride * np.interp(in_tile, np.arange(self.side), self.tapers[axis] ** 2, 0, 0)
        return Run(
            (first, stop),
            samples,
            begin - self._field.corner(axis, samples[0]),
            (places - samples[0]).astype(np.uint32),
            parts.astype(np.float32),
            shares.astype(np.float32),
        )

    def _taper(self, shift: float) -> Floats:
        x = np.arange(self.side) + 0.5 - shift
        ramp = np.clip(np.minimum(x, self.side - x) / _OVERLAP, 0, 1)
        return np.sin(np.pi / 2 * ramp).astype(np.float32)


@compiled
def _fill_tiles(
    image: Floats,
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
    """Cut a row of windowed tiles from `image` times the bilinear enlargement of `coarse`."""
    first = np.int64(rows[0])
    wide = np.empty((np.int64(rows[-1]) + 2 - first, len(columns)), np.float32)
    for i in range(len(wide)):
        before, after, row = coarse[first + i], coarse[first + i, 1:], wide[i]
        for j in range(len(columns)):
            row[j] = before[columns[j]] + column_parts[j] * (after[columns[j]] - before[columns[j]])
    for i in range(len(rows)):
        high, low = taper_down[i] * (1 - row_parts[i]), taper_down[i] * row_parts[i]
        above, below, pixels = wide[rows[i] - first], wide[rows[i] + 1 - first], image[i, left:]
        for tile in range(len(tiles)):
            x, out = np.uint64(tile * step), tiles[tile, i]
            for j in range(np.uint64(len(out))):
                weight = np.float32(high) * above[x + j] + low * below[x + j]
                out[j] = weight * taper_across[j] * pixels[x + j]
