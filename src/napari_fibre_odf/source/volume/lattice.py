"""A volume under a Gaussian blur, on a cubic lattice whose pitch grows with that blur."""

from dataclasses import dataclass

import numpy as np

from ..._jit import compiled
from ..._typing import Floats
from .voxels import Box

SIGMA = 1.2  # in lattice steps; any less, and differences favour the lattice's directions
_REACH = 2.8
_NARROWEST = 0.6  # voxels: a narrower Gaussian cannot interpolate


@dataclass(frozen=True, eq=False)
class Taps:
    """The lattice along one axis: its `positions` in voxels, and each one's filter."""

    positions: Floats
    starts: np.ndarray
    weights: Floats

    def source(self, first: int, stop: int) -> tuple[int, int]:
        return int(self.starts[first]), int(self.starts[stop - 1]) + self.weights.shape[1]


class Lattice:
    """The points in `box` whose filter lies wholly in the volume, so that its faces add nothing."""

    def __init__(self, shape: tuple[int, ...], size: Floats, box: Box, sigma: float) -> None:
        self.pitch = sigma / SIGMA
        self.axes = [_taps(*each, sigma) for each in zip(shape, size, box, strict=True)]
        self.shape = tuple(len(axis.positions) for axis in self.axes)

    def source(self, part: Box) -> Box:
        """Return the voxels that `part` of the lattice needs."""
        return tuple(axis.source(*ends) for axis, ends in zip(self.axes, part, strict=True))

    def in_voxels(self, places: np.ndarray) -> Floats:
        """Return where the (n, 3) lattice indices `places` lie in the volume."""
        return np.column_stack([axis.positions[places[:, k]] for k, axis in enumerate(self.axes)])

    def smoothed(self, values: np.ndarray, part: Box) -> Floats:
        """Return `part` of the lattice, from the `values` of its source."""
        result = np.ascontiguousarray(values, dtype=np.float32)
        for k, (axis, (first, stop)) in enumerate(zip(self.axes, part, strict=True)):
            starts, weights = axis.starts[first:stop] - axis.starts[first], axis.weights[first:stop]
            before, after = result.shape[:k], result.shape[k + 1 :]
            filtered = np.empty((*before, stop - first, *after), np.float32)
            if after:
                rows = int(np.prod(before))
                source = result.reshape(rows, result.shape[k], -1)
                _filter_rows(source, starts, weights, filtered.reshape(rows, stop - first, -1))
            else:
                lines = result.reshape(-1, result.shape[k])
                _filter_columns(lines, starts, weights.T.copy(), filtered.reshape(len(lines), -1))
            result = filtered
        return result


def _taps(length: int, side: float, ends: tuple[int, int], sigma: float) -> Taps:
    # A thick slice is a blur of its own, which counts towards the whole.
    width = max(np.sqrt(max(sigma**2 - (side**2 - 1) / 12, 0)) / side, _NARROWEST)
    step, reach = sigma / SIGMA / side, int(np.ceil(_REACH * width))
    low, high = max(ends[0] - step, reach), min(ends[1] - 1 + step, length - 1 - reach)
    count = max(int((high - low) / step + 1e-9) + 1, 0) if high >= low else 0
    positions = (low + high) / 2 + (np.arange(count) - (count - 1) / 2) * step
    starts = np.rint(positions).astype(np.int64) - reach
    offsets = starts[:, None] + np.arange(2 * reach + 1) - positions[:, None]
    weights = np.exp(-0.5 * (offsets / width) ** 2)
    return Taps(positions, starts, (weights / weights.sum(1, keepdims=True)).astype(np.float32))


@compiled
def _filter_rows(source: Floats, starts: np.ndarray, weights: Floats, out: Floats) -> None:
    for plane in range(len(source)):
        for i in range(len(starts)):
            row = out[plane, i]
            row[:] = 0
            for k in range(weights.shape[1]):
                weight, values = weights[i, k], source[plane, starts[i] + k]
                for j in range(len(row)):
                    row[j] += weight * values[j]


@compiled
def _filter_columns(source: Floats, starts: np.ndarray, weights: Floats, out: Floats) -> None:
    is_dense = starts[-1] == len(starts) - 1 and (starts[1:] > starts[:-1]).all()
    for i in range(len(source)):
        row = out[i]
        row[:] = 0
        for k in range(len(weights)):
            taps, values = weights[k], source[i, k:]
            if is_dense:  # no gather, so it is vectorised
                for j in range(len(row)):
                    row[j] += taps[j] * values[j]
            else:
                for j in range(len(row)):
                    row[j] += taps[j] * values[np.uint64(starts[j])]
