"""Catalyst, soot and dust: patches wider than a fibre, bright or dark, that have no direction.

Fibres that overlap or stand on end make such patches too. So they count as particles only if, taken
together, they have less direction than the picture, or a level that its fibres do not reach.
"""

import numpy as np
from scipy import ndimage

from ..._typing import Bools, Floats
from .fibrous import Judge
from .reduced import by_cell, enlarged, grown, quantiles, smoothed

_CELL = 1.3  # in units of the fibres' scale σ
_CORE = 4  # cells: the side of a square that fits into a particle
_TILE = 3  # cells
_BROAD = 12  # tiles over which uneven lighting is found
_LEAST_COHERENCE_LEFT = 0.84
_FOREIGN = 0.55
_FAR_OUT = 1.8
_DIRECTED = 1.25
_CRUMB_SAMPLES = 350
_ROUGHER = 2.5
_FILLED = 0.18
_LESS_FIBROUS = 0.5
_LEAST_COVER = 0.04
_MOST_COHERENCE = 0.5
_LEAST_STEP = 0.145  # from the median level, as a share of the range
_LEAST_ENERGY = 0.6
_MOST_COVER = 0.5


def find_particles(grey: Floats, sigma: float, judge: Judge) -> Bools | None:
    """Return the particles in a reduced copy, whose fibres have the scale `sigma` in samples."""
    found = [each for each in (_lumps(grey, sigma), _crumbs(grey, judge)) if each is not None]
    return np.logical_or.reduce(found) if found else None


def _crumbs(grey: Floats, judge: Judge) -> Bools | None:
    """Clusters of grains finer than the fibres: rough in every direction, as no fibre is."""
    step = max(1, round(np.sqrt(grey.size) / _CRUMB_SAMPLES))
    darkest, median, brightest = quantiles(grey, [0.02, 0.5, 0.99])
    # In a picture that is mostly dark, photon noise makes all that is bright look like this.
    if min(grey.shape) < 20 * _TILE * step or median - darkest < _FILLED * (brightest - darkest):
        return None
    middle = grey[1:-1:step, 1:-1:step]
    down = (grey[2::step, 1:-1:step] - grey[:-2:step, 1:-1:step])[: len(middle)]
    right = (grey[1:-1:step, 2::step] - grey[1:-1:step, :-2:step])[:, : middle.shape[1]]
    energy, coherence = _local_tensor(down, right, 5)
    across = energy * (1 - coherence)
    usual, high = quantiles(across, [0.5, 0.97])
    if not high > _ROUGHER * usual > 0:
        return None
    rough = (across > _ROUGHER * usual) & (coherence < _MOST_COHERENCE)
    cores = ndimage.binary_erosion(rough, np.ones((3, 3)), iterations=2, border_value=1)
    clusters = ndimage.binary_propagation(cores, mask=rough)
    if clusters.mean() < _LEAST_COVER:
        return None
    crumbs = enlarged(grown(clusters, 1), _TILE * step, grey.shape)
    # The tangles of sparse fibres are rough too.
    own, rest = (judge(where & (grey == grey)) for where in (crumbs, ~crumbs))
    scale = rest.evidence.argmax()
    is_unlike = own.holding[scale] < _LESS_FIBROUS * rest.holding[scale]
    # Wide translucent fibres that cross keep a direction, if at another scale.
    is_unlike &= (own.evidence + own.error).max() < 0
    return crumbs if rest.found and is_unlike else None


def _local_tensor(down: Floats, right: Floats, tiles: int) -> tuple[Floats, Floats]:
    """The energy and coherence of gradients, by tile."""
    energy, cos2, sin2 = (
        _mean(each, tiles) for each in (right**2 + down**2, right**2 - down**2, 2 * right * down)
    )
    return energy, np.hypot(cos2, sin2) / (energy + np.float32(1e-30))


def _lumps(grey: Floats, sigma: float) -> Bools | None:
    side = max(2, round(_CELL * sigma))
    if min(grey.shape) < 12 * _TILE * side:
        return None
    cells = by_cell(grey, side)
    cells = cells[:-1] + cells[1:]
    cells = cells[:, :-1] + cells[:, 1:]
    down, right = cells[2:, 1:-1] - cells[:-2, 1:-1], cells[1:-1, 2:] - cells[1:-1, :-2]
    cells = cells[1:-1, 1:-1]
    energy, coherence = _local_tensor(down, right, 3)
    cells = cells - enlarged(_mean(cells, _BROAD), _TILE, cells.shape)
    found = [_cores(sign * cells, energy, coherence) for sign in (1, -1)]
    cores = np.logical_or(*found)
    if not cores.any():
        return None
    # Back on the first cells, from which the sums and differences above have moved it.
    particles = np.pad(grown(cores, _CORE // 2 + 1), ((2, 1), (2, 1)), "edge")
    if particles.sum() > _MOST_COVER * np.count_nonzero(cells == cells):
        return None
    return enlarged(particles, side, grey.shape)


def _mean(cells: Floats, tiles: int) -> Floats:
    """The mean of what is known, in a window `tiles` wide about each tile."""
    sums = by_cell(cells, _TILE)
    return smoothed(sums, tiles) / _TILE**2 + 0 * sums


def _cores(levels: Floats, energy: Floats, coherence: Floats) -> Bools:
    """The middles of the particles that are higher than the rest of `levels`."""
    floor = np.minimum(levels[:-1], levels[1:])  # to be the lowest level in each square
    floor = np.minimum(floor[:-2], floor[2:])
    floor = np.minimum(floor[:, :-1], floor[:, 1:])
    floor = np.minimum(floor[:, :-2], floor[:, 2:])
    none = np.zeros(levels.shape, bool)
    typical_floor, usual, high, highest = quantiles(floor, [0.5, 0.85, 0.985, 0.995])
    low, middle, top = quantiles(levels, [0.02, 0.5, 0.98])
    if not high - middle > _LEAST_STEP * (top - low):
        return none  # nothing wide stands out on this side

    def cores_above(level: float) -> Bools:
        return np.pad(floor > level, ((1, 2), (1, 2)))

    surest = cores_above(high)
    rows, columns = np.divmod(np.flatnonzero(surest), surest.shape[1])
    at = tuple(
        np.minimum(x // _TILE, n - 1) for x, n in zip((rows, columns), energy.shape, strict=True)
    )
    if not (energy[at] > 0).any() or np.nanmean(energy[at]) < _LEAST_ENERGY * np.nanmean(energy):
        return none
    typical = np.nansum(coherence * energy) / np.nansum(energy)
    left = np.nansum(coherence[at] * energy[at]) / np.nansum(energy[at]) / typical
    as_high = levels > high
    is_foreign = (
        np.count_nonzero(as_high & grown(surest, _CORE // 2 + 1)) > _FOREIGN * as_high.sum()
    )
    # Wide gaps between fibres have a level of their own too, but not far from the others'.
    is_foreign &= highest - usual > _FAR_OUT * (usual - typical_floor)
    # On a bare ground, the lumps are translucent fibres that overlap or stand on end.
    if not is_foreign and middle - low < 2 * _FILLED * (top - low):
        return none
    if not left < (1.0 if is_foreign else _LEAST_COHERENCE_LEFT):
        return none
    # Choosing more strictly by direction would take crossings too, and raise the order.
    undirected = enlarged(coherence < _DIRECTED * typical, _TILE, levels.shape)
    return cores_above(usual + (0.4 if is_foreign else 0.6) * (highest - usual)) & undirected
