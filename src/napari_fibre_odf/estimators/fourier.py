"""The FFT estimator: spectral power by direction, in overlapping tiles."""

from itertools import product

import numpy as np

from .._typing import Floats
from .grid import pieces
from .plane import Plane
from .rings import Rings
from .scale import Scale
from .tally import BINS, Tally, block_labels
from .tensor import TensorField
from .tiling import Tiling, weighted_tiles
from .workers import Workers

# The power of the local coherence by which pixels count. Ends and junctions scatter power in all
# directions: a surface is full of them, a section cuts fibres short, a projection has few.
_COHERENCE_POWERS = {None: 1.15, "surface": 1.9, "section": 0.3, "transmission": 0.0}
_WINDOW = 1.6  # in units of σ
_GROUP = 512


def tally_spectrum(plane: Plane, scale: Scale, imaging: str | None, workers: Workers) -> Tally:
    """Return the angular weights of `plane`."""
    field = TensorField(plane, scale.sigma, _WINDOW)
    tiling = Tiling(field.grid.shape, scale.sigma / min(field.grid.pixel))
    rings = Rings(field, tiling, scale)
    rows, columns = block_labels(tiling.counts, plane.extent, 0.0)

    def tally_group(group: tuple[tuple[int, int], ...]) -> tuple[Floats, float]:
        tiles, exposure, known = weighted_tiles(field, tiling, group, _COHERENCE_POWERS[imaging])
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
