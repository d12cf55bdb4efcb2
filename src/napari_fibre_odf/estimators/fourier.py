"""The FFT estimator: spectral power by direction, in overlapping tiles."""

from itertools import product

import numpy as np
from scipy import fft

from .._jit import compiled
from .._typing import Floats
from .grid import pieces
from .plane import Plane
from .scale import Scale
from .tally import BINS, Tally, block_labels, deposit
from .tensor import COS4, KNOWN, TensorField
from .workers import Workers

# The power of the local coherence by which pixels count. Ends and junctions scatter power in all
# directions: a surface is full of them, a section cuts fibres short, a projection has few.
_COHERENCE_POWERS = {None: 1.0, "surface": 1.6, "section": 0.3, "transmission": 0.0}
_WINDOW = 1.6  # in units of σ
_SIDES = (48, 64, 96, 128, 192, 256)
_TILES_WANTED = 36
_GROUP = 512
_BAND_EDGE = 0.1  # relative width of the band's soft edges


def tally_spectrum(plane: Plane, scale: Scale, imaging: str | None, workers: Workers) -> Tally:
    """Return the angular weights of `plane`."""
    field = TensorField(plane, scale.sigma, _WINDOW)
    tiling = _Tiling(field.grid.shape)
    rings = _Rings(field, tiling, scale)
    rows, columns = block_labels(tiling.counts, plane.extent, 0.0)

    def tally_group(group: tuple[tuple[int, int], ...]) -> tuple[Floats, float]:
        spans = [tiling.span(k, *group[k]) for k in (0, 1)]
        image, exposure, known = _weighted(field, spans, _COHERENCE_POWERS[imaging])
        histograms = np.empty((group[0][1] - group[0][0], group[1][1] - group[1][0], BINS))
        for i, j in np.ndindex(histograms.shape[:2]):
            top, left = i * tiling.step, j * tiling.step
            tile = image[top : top + tiling.side, left : left + tiling.side] * tiling.window
            histograms[i, j] = rings.histogram(fft.rfft2(tile))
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

    def __init__(self, shape: tuple[int, int]) -> None:
        fitting = [
            side for side in _SIDES if shape[0] * shape[1] >= _TILES_WANTED * (0.8 * side) ** 2
        ]
        self.side = max(fitting, default=_SIDES[0])
        overlap = min(self.side // 4, 32)
        self.step = self.side - overlap
        self.counts = tuple(-(-(length + overlap - 8) // self.step) for length in shape)
        # An odd picture puts the tiles' centre between pixels; the window is shifted to match.
        self._starts = [(shape[k] - self.counts[k] * self.step - overlap) / 2 for k in (0, 1)]
        self.tapers = [self._taper(start % 1, overlap) for start in self._starts]
        self.window = np.outer(*self.tapers).astype(np.float32)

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
        return np.sin(np.pi / 2 * np.clip(np.minimum(x, self.side - x) / overlap, 0, 1))


class _Rings:
    """The frequencies of a tile that lie in the band, with their directions."""

    def __init__(self, field: TensorField, tiling: _Tiling, scale: Scale) -> None:
        down = fft.fftfreq(tiling.side)[:, None] / field.grid.pixel[0]
        across = fft.rfftfreq(tiling.side) / field.grid.pixel[1]
        frequency = np.hypot(down, across)
        low, high = scale.band
        inside = np.minimum(frequency / low - 1, 1 - frequency / high) / _BAND_EDGE
        gain = np.clip(inside, 0, 1) * np.where(across > 0, 2, 1)  # the half that rfft2 omits
        self._places = np.flatnonzero(gain).astype(np.uint32)
        if len(self._places) < 8:
            raise ValueError("The band is too narrow for an image of this size. Widen the band.")
        self._gain = gain.ravel()[self._places].astype(np.float32)
        # A fibre lies across its wave vector, and rows run downwards.
        self._doubled = np.angle((down + 1j * across) ** 2).ravel()[self._places].astype(np.float32)
        self._labels = (np.zeros(1, np.int64), np.zeros(len(self._places), np.int64))

        x = (2 * np.pi * scale.sigma * frequency.ravel()[self._places]) ** 2
        passed = self._gain * x**2 * np.exp(-x)
        variance = scale.noise**2 / np.prod(field.grid.steps)
        self.noise = self._binned((variance * passed).astype(np.float32))
        typical = np.average(frequency.ravel()[self._places], weights=passed / x**1.5)
        self.response = _window_response(tiling, typical * np.sqrt(np.prod(field.grid.pixel)))

    def histogram(self, spectrum: np.ndarray) -> Floats:
        power = np.empty(len(self._places), dtype=np.float32)
        _gather_power(spectrum.ravel(), self._places, self._gain, power)
        return self._binned(power)

    def _binned(self, power: Floats) -> Floats:
        return deposit(self._doubled, power, *self._labels)[0, 0]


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


def _weighted(
    field: TensorField, spans: list[tuple[int, int]], power: float
) -> tuple[Floats, Floats, Floats]:
    """The Laplacian, faded at borders and weighted by coherence; each sample's weight and cover."""
    samples = [_samples(field, k, *spans[k]) for k in (0, 1)]
    (known, energy, cos2, sin2), laplacian = field.read(samples[0], samples[1], range(KNOWN, COS4))
    energy = energy + np.float32(1e-30)
    squared_coherence = (cos2 / energy) ** 2 + (sin2 / energy) ** 2
    amplitude = np.clip(2 * known - 1, 0, 1) * squared_coherence ** np.float32(power / 4)

    crop, positions = [], []
    for k, (begin, end) in enumerate(spans):
        corner = field.corner(k, samples[k][0])
        crop.append(slice(begin - corner, end - corner))
        position = (np.arange(begin, end) - field.start[k]) / field.strides[k] - samples[k][0]
        positions += [position.astype(np.uint32), (position % 1).astype(np.float32)]
    image = np.empty((len(positions[0]), len(positions[2])), dtype=np.float32)
    _enlarge(amplitude, *positions, image)
    image *= laplacian[tuple(crop)]
    return image, amplitude**2, known


@compiled
def _enlarge(
    coarse: Floats,
    rows: np.ndarray,
    row_parts: Floats,
    columns: np.ndarray,
    column_parts: Floats,
    out: Floats,
) -> None:
    wide = np.empty((coarse.shape[0], len(columns)), np.float32)
    for i in range(coarse.shape[0]):
        left, right, row = coarse[i], coarse[i, 1:], wide[i]
        for j in range(len(columns)):
            row[j] = left[columns[j]] + column_parts[j] * (right[columns[j]] - left[columns[j]])
    for i in range(len(rows)):
        above, below, part, row = wide[rows[i]], wide[rows[i] + 1], row_parts[i], out[i]
        for j in range(len(columns)):
            row[j] = above[j] + part * (below[j] - above[j])


@compiled
def _gather_power(spectrum: np.ndarray, places: np.ndarray, gain: Floats, power: Floats) -> None:
    for j in range(len(places)):
        value = spectrum[places[j]]
        power[j] = gain[j] * (value.real * value.real + value.imag * value.imag)
