"""The fibres' scale, whether they are bright or dark, and how faint one may be."""

from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from ..._typing import Floats
from ..._workers import Workers
from ...source.grey import NoStructureError
from ...source.volume.lattice import SIGMA, Lattice
from ...source.volume.rim import Rim
from ...source.volume.voxels import LEAST_SIDE, Box, Voxels, slices
from .centre_lines import Points, find_points

_PROBES = 6
_PROBE_SIDE = 160  # voxels, which the coarsest scale needs
_PROBE_STEPS = 36  # of the lattice, at each scale
_SCALES = SIGMA * 2 ** (np.arange(8) / 2)
_CELLS = 5
_POINTS_PER_RIDGE = 8
_GAIN = 1.12  # by which a coarser scale must be stronger, since it merges neighbours
_FAINTEST = 0.3  # of a typical fibre's strength
_ABOVE_NOISE = 6.0
_CLEAR = 2.0  # noise has as many dark ridges as bright ones
_SURE = 5.0  # standard errors


@dataclass(frozen=True)
class VolumeScale:
    """`sigma` is in units of a voxel's smallest side, and `sign` is −1 for dark fibres.

    Attributes
    ----------
    strength, noise
        The curvature across a typical fibre, and that along it.
    lead, error
        The logarithm of the ridges' energy over that of the other sign's, and its standard error.
    """

    sigma: float
    sign: float
    strength: float
    noise: float
    lead: float
    error: float

    @property
    def is_clear(self) -> bool:
        """Whether these are fibres rather than noise."""
        return self.lead > max(np.log(_CLEAR), _SURE * self.error)

    @property
    def threshold(self) -> float:
        """The strength at which a point counts by half."""
        return max(_FAINTEST * self.strength, min(_ABOVE_NOISE * self.noise, 0.5 * self.strength))


def choose_volume_scale(voxels: Voxels, box: Box, rim: Rim, workers: Workers) -> VolumeScale:
    """Return the first scale at which the fibres' strength peaks, in a few places with contrast."""
    probes = [_Probe(voxels, rim, centre) for centre in _places(voxels, box)]
    # Slices further apart than σ would show as steps.
    scales = [each for each in _SCALES if each >= 0.55 * voxels.size.max()] or [_SCALES[-1]]
    tried: list[VolumeScale] = []
    for sigma in map(float, scales):
        found = [each for each in workers.map(methodcaller("points", sigma), probes) if each]
        if not found and sigma == scales[0]:
            raise ValueError(
                f"Too few slices: the volume's shape is {voxels.shape}, and it needs about "
                f"{LEAST_SIDE} voxels each way. Measure its planes as images instead."
            )
        if not found:
            break
        if (scale := _strongest(found, sigma)) is None:
            continue
        if tried and tried[-1].is_clear and scale.strength < _GAIN * tried[-1].strength:
            return tried[-1]
        tried.append(scale)
    if not tried:
        raise NoStructureError("The volume is flat: no fibre shows in it. Check the file and mask.")
    return max(tried, key=lambda each: each.lead / each.error)


def _strongest(found: list[tuple[Points, Points]], sigma: float) -> VolumeScale | None:
    """Bright or dark, whichever has more of the ridges' energy."""
    sides = [
        Points(*map(np.concatenate, zip(*side, strict=True))) for side in zip(*found, strict=True)
    ]
    energies = [side.weights * side.strengths.astype(float) ** 2 for side in sides]
    k = int(energies[1].sum() > energies[0].sum())
    points, energy = sides[k], energies[k]
    if not energy.sum() > 0:
        return None
    lead = -np.log(max(energies[1 - k].sum() / energy.sum(), 1e-6))
    error = np.sqrt(_POINTS_PER_RIDGE * (energy**2).sum()) / energy.sum()
    strength, noise = _median(points.strengths, energy), _median(points.along, energy)
    return VolumeScale(sigma, 1.0 - 2 * k, strength, noise, float(lead), float(error))


def _median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


class _Probe:
    """The voxels round one place, read once for all scales."""

    def __init__(self, voxels: Voxels, rim: Rim, centre: np.ndarray) -> None:
        box = _around(centre, _PROBE_SIDE / voxels.size, voxels.shape)
        self._values, self._chosen, self._size = voxels.read(box), voxels.chosen(box), voxels.size
        self._rim, self._first = rim, [start for start, _ in box]
        self._centre = centre - self._first

    def points(self, sigma: float) -> tuple[Points, Points] | None:
        shape = self._values.shape
        box = _around(self._centre, _PROBE_STEPS * sigma / SIGMA / self._size, shape)
        lattice = Lattice(shape, self._size, box, sigma)
        if min(lattice.shape) < 3:
            return None
        whole = tuple((0, side) for side in lattice.shape)
        grey = lattice.smoothed(self._values[slices(lattice.source(whole))], whole)
        # Below this, curvature is only the rounding of the levels.
        least = 1e-5 * float(np.abs(grey[np.isfinite(grey)]).max(initial=0))
        bright, dark = (find_points(grey, sign, least) for sign in (1.0, -1.0))
        return self._selected(bright, lattice), self._selected(dark, lattice)

    def _selected(self, points: Points, lattice: Lattice) -> Points:
        places = lattice.in_voxels(points.places)
        weights = points.weights * self._rim.is_clear(places + self._first, SIGMA * lattice.pitch)
        if self._chosen is not None:
            weights *= self._chosen[tuple(np.rint(places).astype(np.intp).T)]
        return points._replace(weights=weights)


def _around(centre: np.ndarray, sides: Floats, shape: tuple[int, ...]) -> Box:
    lengths = np.minimum(np.ceil(sides), shape).astype(int)
    starts = np.clip(centre - lengths // 2, 0, shape - lengths)
    return tuple(zip(starts.tolist(), (starts + lengths).tolist(), strict=True))


def _places(voxels: Voxels, box: Box) -> list[np.ndarray]:
    """Centres spread among the cells, of a few slices, that have the most contrast."""
    edges = [np.linspace(start, stop, _CELLS + 1) for start, stop in box]
    cells = []
    for z in ((edges[0][1:] + edges[0][:-1]) / 2).astype(int).tolist():
        layer = ((z, z + 1), *box[1:])
        plane, chosen = voxels.read(layer)[0].astype(np.float32), voxels.chosen(layer)
        known = np.isfinite(plane) if chosen is None else np.isfinite(plane) & chosen[0]
        rows, columns = ((each - each[0]).astype(int) for each in edges[1:])
        for i, j in np.ndindex(_CELLS, _CELLS):
            cell = np.s_[rows[i] : rows[i + 1], columns[j] : columns[j + 1]]
            if (inside := known[cell]).any():
                y, x = (np.flatnonzero(inside.any(axis=k)).mean() for k in (1, 0))
                centre = (z, box[1][0] + rows[i] + y, box[2][0] + columns[j] + x)
                cells.append((float(plane[cell][inside].std(dtype=float)), centre))
    if not cells:
        return [np.mean(box, axis=1).astype(int)]
    contrast = np.array([each for each, _ in cells])
    lively = np.flatnonzero(contrast >= min(np.quantile(contrast, 0.7), 0.8 * contrast.max()))
    picked = np.unique(lively[((np.arange(_PROBES) + 0.5) * len(lively) / _PROBES).astype(int)])
    return [np.array(cells[k][1]).astype(int) for k in picked]
