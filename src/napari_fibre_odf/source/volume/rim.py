"""The rim of a cylindrical scan or specimen, whose wall would pass for fibres along z."""

import numpy as np
from scipy import ndimage

from ..._typing import Floats
from .voxels import Voxels

_SAMPLES = 400  # across a slice
_SLICES = 5
_CORNERS = np.ix_([0, -1], [0, -1])
_DISTINCT = 3.0  # standard deviations of the middle
_REACH = 3.5  # in units of σ


class Rim:
    """What has the level of the slices' four corners and joins them, if the middle has another."""

    def __init__(self, voxels: Voxels) -> None:
        self._step = step = -(-max(voxels.shape[1:]) // _SAMPLES)
        depths = ((np.arange(_SLICES) + 0.5) * voxels.shape[0] / _SLICES).astype(int).tolist()
        whole = ((0, voxels.shape[1]), (0, voxels.shape[2]))
        planes = [voxels.read(((z, z + 1), *whole))[0, ::step, ::step] for z in depths]
        levels = np.sort(np.array(planes, np.float32), axis=0)[_SLICES // 2]
        outside = _outside(ndimage.gaussian_filter(levels, 1.5))
        self._distances: Floats | None = None
        if outside is not None:
            self._distances = ndimage.distance_transform_edt(~outside, step * voxels.size[1:])

    def is_clear(self, places: Floats, sigma: float) -> np.ndarray | bool:
        """Tell which (z, y, x) `places` a filter of that `sigma` keeps away from the rim."""
        if self._distances is None:
            return True
        rows, columns = (places[:, 1:] // self._step).astype(np.intp).T
        return self._distances[rows, columns] > _REACH * sigma


def _outside(levels: Floats) -> np.ndarray | None:
    middle = levels[tuple(slice(side // 3, side - side // 3) for side in levels.shape)]
    corners = levels[_CORNERS] - np.median(middle)
    step = corners.mean()
    if not (abs(step) > _DISTINCT * middle.std() and np.ptp(corners) < 0.5 * abs(step)):
        return None
    seeds = np.zeros(levels.shape, bool)
    seeds[_CORNERS] = True
    return ndimage.binary_propagation(seeds, mask=(levels - np.median(middle)) / step > 0.5)
