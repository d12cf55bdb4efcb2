"""From a tile to its spectral power by direction."""

import numpy as np
from scipy import fft

from ..._jit import compiled
from ..._typing import Floats
from ..scale.choice import Scale
from ..structure_tensor.field import TensorField
from ..tally import BINS
from .tiling import Tiling

_BAND_EDGE = 0.1  # relative width of the band's soft edges


class Rings:
    """The frequencies of a tile that lie in the band, with their directions."""

    def __init__(self, field: TensorField, tiling: Tiling, scale: Scale) -> None:
        down = fft.fftfreq(tiling.side)[:, None] / field.grid.pixel[0]
        across = fft.rfftfreq(tiling.side) / field.grid.pixel[1]
        frequency = np.hypot(down, across)
        low, high = scale.band
        inside = np.minimum(frequency / low - 1, 1 - frequency / high) / _BAND_EDGE
        gain = np.clip(inside, 0, 1) * np.where(across > 0, 2, 1)  # the half that rfft2 omits
        self._places = np.flatnonzero(gain).astype(np.uint32)
        if len(self._places) < 8:
            raise ValueError("The band is too narrow for an image of this size. Widen the band.")
        frequency, gain = frequency.ravel()[self._places], gain.ravel()[self._places]

        # A fibre lies across its wave vector, and rows run downwards.
        direction = np.arctan2(across, down).ravel()[self._places]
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
        for row, out in zip(tiles, histograms, strict=True):  # a row fits the processor's cache
            spectra = fft.rfft2(row).reshape(len(row), -1)
            _gather(spectra, self._places, self._bins, self._gains, out)
        return histograms


def _window_response(tiling: Tiling, frequency: float) -> Floats:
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
