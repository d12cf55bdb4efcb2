"""The FFT estimator: spectral power by direction, in overlapping tiles."""

from itertools import product

import numpy as np
from scipy import fft

from .._jit import compiled
from .._typing import Floats
from .grid import pieces
from .plane import Plane
from .scale import Scale
from .tally import BINS, Tally, block_labels
from .tensor import COS4, KNOWN, TensorField
from .workers import Workers

# The power of the local coherence by which pixels count. Ends and junctions scatter power in all
# directions: a surface is full of them, a section cuts fibres short, a projection has few.
_COHERENCE_POWERS = {None: 1.15, "surface": 1.9, "section": 0.3, "transmission": 0.0}
_WINDOW = 1.6  # in units of σ
_SIDES = (48, 64, 96, 128, 192, 256)
_TILES_WANTED = 36
_LEAST_SIDE = 38  # in units of σ; a smaller tile holds too few waves to tell their direction
_GROUP = 512
_BAND_EDGE = 0.1  # relative width of the band's soft edges


def tally_spectrum(plane: Plane, scale: Scale, imaging: str | None, workers: Workers) -> Tally:
    """Return the angular weights of `plane`."""
    field = TensorField(plane, scale.sigma, _WINDOW)
    tiling = _Tiling(field.grid.shape, scale.sigma / min(field.grid.pixel))
    rings = _Rings(field, tiling, scale)
    rows, columns = block_labels(tiling.counts, plane.extent, 0.0)

    def tally_group(group: tuple[tuple[int, int], ...]) -> tuple[Floats, float]:
        tiles, exposure, known = _weighted_tiles(field, tiling, group, _COHERENCE_POWERS[imaging])
        histograms = rings.histograms(tiles)
        shares = [tiling.shares(field, k, *group[k]) for k in (0, 1)]
        histograms -= (shares[0] @ exposure @ shares[1].T)[..., None] * rings.noise
        return histograms, float(shares[0].sum(axis=0) @ known @ shares[1].sum(axis=0))

    groups = list(product(*(pieces(0, count, _GROUP // tiling.step) for count in tiling.counts)))
    weights = np.zeros((rows[-1] + 1, columns[-1] + 1, BINS))
    area = 0.0
    for group, (histograms, known) in zip(groups, workers.map(tally_group, groups), strict=True):
        for i, j in np.ndindex(histograms.shape[:2]):
            weights[rows[group[0][0] + i], columns[group[1][0] + j]] += histograms[i, j]
        area += known * np.prod(field.grid.steps)
    return Tally(weights, plane.extent, float(area), rings.response)


class _Tiling:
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


class _Rings:
    """The frequencies of a tile that lie in the band, with their directions."""

    def __init__(self, field: TensorField, tiling: _Tiling, scale: Scale) -> None:
        down = fft.fftfreq(tiling.side)[:, None] / field.grid.pixel[0]
        across = fft.rfftfreq(tiling.side) / field.grid.pixel[1]
        frequency = np.hypot(down, across)
        low, high = scale.band
        inside = np.minimum(frequency / low - 1, 1 - frequency / high) / _BAND_EDGE
        gain = np.clip(inside, 0, 1) * np.where(across > 0, 2, 1)  # the half that rfft2 omits
        self._columns = int(np.flatnonzero(gain.any(axis=0)).max(initial=0)) + 1
        frequency, gain = frequency[:, : self._columns].ravel(), gain[:, : self._columns].ravel()
        self._places = np.flatnonzero(gain).astype(np.uint32)
        if len(self._places) < 8:
            raise ValueError("The band is too narrow for an image of this size. Widen the band.")
        frequency, gain = frequency[self._places], gain[self._places]

        # A fibre lies across its wave vector, and rows run downwards.
        direction = np.arctan2(across[: self._columns], down).ravel()[self._places]
        low_bins, upper = np.divmod(direction * BINS / np.pi, 1.0)
        self._bins = ((low_bins[:, None] + [0, 1]) % BINS).astype(np.uint16)
        self._gains = (gain[:, None] * np.column_stack([1 - upper, upper])).astype(np.float32)

        x = (2 * np.pi * scale.sigma * frequency) ** 2
        passed = x**2 * np.exp(-x)
        variance = scale.noise**2 / np.prod(field.grid.steps)
        self.noise = variance * np.bincount(
            self._bins.ravel(), (passed[:, None] * self._gains).ravel(), BINS
        )
        typical = np.average(frequency, weights=gain * passed / x**1.5)
        self.response = _window_response(tiling, typical * np.sqrt(np.prod(field.grid.pixel)))

    def histograms(self, tiles: Floats) -> Floats:
        """Return the power by direction of ``[row, column]`` of windowed tiles."""
        histograms = np.zeros((*tiles.shape[:2], BINS))
        rows = fft.rfft(tiles)[..., : self._columns]
        spectra = np.ascontiguousarray(fft.fft(rows, axis=2)).reshape(-1, rows[0, 0].size)
        _gather(spectra, self._places, self._bins, self._gains, histograms.reshape(-1, BINS))
        return histograms


def _window_response(tiling: _Tiling, frequency: float) -> Floats:
    """Harmonic m compares pixels m / (2π frequency) apart, which a window sees less often."""
    taper = tiling.tapers[0]
    overlap = np.correlate(taper, taper, "full")[tiling.side - 1 :] / (taper @ taper)
    lags = np.arange(0, max(2 * np.pi * frequency * tiling.side / 3, 9), 2) / (
        2 * np.pi * frequency
    )
    # Midway between lying along the tile's side and along its diagonal.
    along, diagonal = (
        np.interp(lag, np.arange(tiling.side), overlap) for lag in (lags, lags / 2**0.5)
    )
    return np.maximum((along + diagonal**2) / 2, 0.5)


def _samples(field: TensorField, axis: int, begin: int, end: int) -> tuple[int, int]:
    """The range of tensor samples that brackets a range of grid pixels."""
    first, last = ((edge - field.start[axis]) // field.strides[axis] for edge in (begin, end - 1))
    return int(first), int(last) + 2


def _weighted_tiles(
    field: TensorField, tiling: _Tiling, group: tuple[tuple[int, int], ...], power: float
) -> tuple[Floats, Floats, Floats]:
    """Tiles of the Laplacian, weighted by coherence; and each sample's weight and known share."""
    spans = [tiling.span(k, *group[k]) for k in (0, 1)]
    samples = [_samples(field, k, *spans[k]) for k in (0, 1)]
    (known, energy, cos2, sin2), laplacian = field.read(samples[0], samples[1], range(KNOWN, COS4))
    energy += np.float32(1e-30)
    squared_coherence = (cos2 / energy) ** 2 + (sin2 / energy) ** 2
    # Fading out towards a border keeps it from drawing a line of its own.
    amplitude = np.clip(2 * known - 1, 0, 1) * squared_coherence ** np.float32(power / 4)

    offsets, positions = [], []
    for k, (begin, end) in enumerate(spans):
        offsets.append(begin - field.corner(k, samples[k][0]))
        position = (np.arange(begin, end) - field.start[k]) / field.strides[k] - samples[k][0]
        positions += [position.astype(np.uint32), (position % 1).astype(np.float32)]
    counts = [stop - first for first, stop in group]
    tiles = np.empty((*counts, tiling.side, tiling.side), dtype=np.float32)
    _fill_tiles(laplacian, *offsets, amplitude, *positions, *tiling.tapers, tiling.step, tiles)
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


@compiled
def _gather(
    spectra: np.ndarray, places: np.ndarray, bins: np.ndarray, gains: Floats, histograms: Floats
) -> None:
    for tile in range(len(spectra)):
        spectrum, histogram = spectra[tile], histograms[tile]
        for j in range(len(places)):
            value = spectrum[places[j]]
            power = value.real * value.real + value.imag * value.imag
            histogram[bins[j, 0]] += gains[j, 0] * power
            histogram[bins[j, 1]] += gains[j, 1] * power
