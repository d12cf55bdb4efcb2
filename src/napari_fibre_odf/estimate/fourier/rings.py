"""From a tile to its spectral power by direction."""

from collections.abc import Iterable

import numpy as np
from scipy import fft, sparse

from ..._jit import compiled
from ..._typing import Floats
from ...prepare.scale import Scale
from ...prepare.tensor_field import TensorField
from ..angular_weights import BINS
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
        places = np.flatnonzero(gain)
        if len(places) < 8:
            raise ValueError("The band is too narrow for an image of this size. Widen the band.")
        self._size = gain.size
        frequency, gain = frequency.ravel()[places], gain.ravel()[places]

        # A fibre lies across its wave vector, and rows run downwards.
        direction = np.arctan2(across, down).ravel()[places]
        low_bins, upper = np.divmod(direction * BINS / np.pi, 1.0)
        bins = ((low_bins[:, None] + [0, 1]) % BINS).astype(int).ravel()
        gains = (gain[:, None] * np.column_stack([1 - upper, upper])).astype(np.float32).ravel()
        self._to_bins = sparse.csc_array((gains, (bins, places.repeat(2))), (BINS, self._size))

        x = (2 * np.pi * scale.sigma * frequency) ** 2
        passed = x**2 * np.exp(-x)
        variance = scale.noise**2 / np.prod(field.grid.steps)
        self.noise = variance * np.bincount(bins, passed.repeat(2) * gains, BINS)
        typical = np.average(frequency, weights=gain * passed / x**1.5)
        self.response = _window_response(tiling, typical * np.sqrt(np.prod(field.grid.pixel)))

    def histograms(
        self, tiles: Iterable[Floats], exposure: Floats, rows: np.ndarray, columns: np.ndarray
    ) -> Floats:
        """Return the power by direction, less the noise, in each block.

        `tiles` come row by row, and `rows` and `columns` say which block each lies in.
        """
        shape = (rows[-1] + 1, columns[-1] + 1)
        power, exposures = np.zeros((*shape, self._size), np.float32), np.zeros(shape)
        for block_row, row in zip(rows, tiles, strict=True):
            spectra = fft.rfft2(row).view(np.float32).reshape(len(row), -1)
            _add_power(spectra, columns, power[block_row])
        np.add.at(exposures, np.ix_(rows, columns), exposure)
        by_bin = (self._to_bins @ power.reshape(-1, self._size).T).T
        return by_bin.reshape(*shape, BINS) - exposures[..., None] * self.noise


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
def _add_power(spectra: Floats, blocks: np.ndarray, power: Floats) -> None:
    for tile in range(len(spectra)):
        parts, total = spectra[tile], power[blocks[tile]]
        for j in range(len(total)):
            total[j] += parts[2 * j] * parts[2 * j] + parts[2 * j + 1] * parts[2 * j + 1]
