"""The structure-tensor estimator: up to two fibre directions at each place, by amplitude."""

from itertools import product

import numpy as np

from .._typing import Floats
from .crossings import Crossings, split_crossings
from .grid import pieces
from .plane import Plane
from .scale import Scale
from .tally import BINS, Tally, block_labels, deposit
from .tensor import CHANNELS, COS2, TensorField
from .workers import Workers

WINDOW = 2.1  # in units of σ
_TILE = 512
_SMALLEST_BLOCK = 16  # in units of σ
_NOISE_THRESHOLD = 1.0
_FAINT = 0.3


def tally_directions(plane: Plane, scale: Scale, workers: Workers) -> Tally:
    """Return the angular weights of `plane`."""
    field = TensorField(plane, scale.sigma, WINDOW)
    rows, columns = block_labels(field.shape, plane.extent, _SMALLEST_BLOCK * scale.sigma)

    def tally_tile(tile: tuple[tuple[int, int], ...]) -> tuple[Floats, int]:
        harmonics, _ = field.read(tile[0], tile[1], range(COS2, CHANNELS))
        crossings = split_crossings(harmonics)
        weight = fibre_weight(crossings, scale, field)
        first = weight * crossings.share
        weights = np.stack([first, weight - first])
        histograms = deposit(
            crossings.doubled, weights, rows[slice(*tile[0])], columns[slice(*tile[1])]
        )
        return histograms, np.count_nonzero(crossings.energy > 0)

    tiles = list(product(*(pieces(0, field.shape[k], _TILE // field.strides[k]) for k in (0, 1))))
    weights = np.zeros((rows[-1] + 1, columns[-1] + 1, BINS))
    samples = 0
    for tile, (histograms, count) in zip(tiles, workers.map(tally_tile, tiles), strict=True):
        row, column = rows[tile[0][0]], columns[tile[1][0]]
        weights[row : row + histograms.shape[0], column : column + histograms.shape[1]] += (
            histograms
        )
        samples += count
    return Tally(
        weights, plane.extent, float(samples / np.prod(field.shape) * np.prod(plane.shape))
    )


def fibre_weight(crossings: Crossings, scale: Scale, field: TensorField) -> Floats:
    """Return how much each sample counts: its amplitude above the noise.

    A translucent fibre that tilts gets shorter and brighter by the same factor, so amplitude
    counts it once at any tilt, as the paper assumes. Texture much fainter than the fibres counts
    by its energy instead, which keeps a large background from outweighing them.
    """
    floor = _NOISE_THRESHOLD * field.noise_gain * scale.noise**2
    signal = np.maximum(crossings.energy - np.float32(floor), 0)
    return signal / np.sqrt(signal + np.float32(_FAINT * scale.energy + 1e-30))
