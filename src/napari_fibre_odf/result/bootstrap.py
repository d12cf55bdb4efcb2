"""Sampling uncertainty, by a seeded bootstrap over blocks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from .._typing import Complexes, Floats
from .axis import about_axis, guiding_order
from .data import AngularData

_REPLICATES = 400
_SEED = 1946


@dataclass(frozen=True, eq=False)
class Replicates:
    """Moments of resampled data, one row each, about the axis as the result would choose it."""

    moments: Complexes
    axis_shifts: Floats
    widening: float
    freedom: float

    def error(self, values: Floats) -> Floats:
        """Return the standard error of a statistic, from its value in each replicate."""
        return self.widening * values.std(axis=0)

    def margin(self, values: Floats, level: float = 0.95) -> Floats:
        """Return the half-width of the statistic's interval."""
        return stdtrit(self.freedom, (1 + level) / 2) * self.error(values)


def resample(data: AngularData, axis: float, order: int, refit: bool) -> Replicates | None:
    """Return replicates up to `order`, or None if the data is a single block."""
    count = len(data.moments)
    if count < 2 or data.freedom <= 0:
        return None
    blocks = about_axis(data.moments[:, : order // data.step + 1], data.step, axis)
    # Resampling residuals keeps every replicate finite, even where a few blocks hold all weight.
    total = blocks.sum(axis=0)
    mean = total / total[0].real
    residuals = (blocks - blocks[:, :1].real * mean) / total[0].real
    moments = mean + np.einsum("rb,bm->rm", _draws(count), residuals.view(float)).view(complex)

    guide = guiding_order(data)
    column = guide // data.step
    shifts = np.degrees(np.angle(moments[:, column] * mean[column].conjugate())) / guide
    if refit:
        moments = about_axis(moments, data.step, shifts)
    return Replicates(moments, shifts, _widening(data), data.freedom)


@lru_cache(maxsize=8)
def _draws(count: int) -> Floats:
    """How often each replicate takes each block.

    They are adjusted to have exactly the mean and covariance of endless draws, so that an
    interval does not depend on the order of the blocks, or on which way up a picture is.
    """
    draws = np.random.default_rng(_SEED).multinomial(count, [1 / count] * count, _REPLICATES)
    if count >= _REPLICATES // 2 + 2:  # a pool of more images than the replicates can span
        return draws * 1.0
    left, _, right = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return 1 + np.sqrt(_REPLICATES) * left[:, : count - 1] @ right[: count - 1]


def moment_errors(data: AngularData) -> Floats | None:
    """Return the standard error of either part of each moment, as the bootstrap would give it."""
    if len(data.moments) < 2 or data.freedom <= 0:
        return None
    weights = data.moments[:, :1].real
    total = weights.sum()
    residuals = (data.moments - weights * data.moments.sum(axis=0) / total) / total
    errors = _widening(data) * np.sqrt((np.abs(residuals) ** 2).sum(axis=0) / 2)
    inner = moment_errors(data.within) if data.within else None
    return errors if inner is None else np.maximum(errors, inner)


def length_error(data: AngularData, column: int) -> float | None:
    """Return the standard error of one moment's length, as the bootstrap would give it."""
    if len(data.moments) < 2 or data.freedom <= 0:
        return None
    weights, moments = data.moments[:, 0].real, data.moments[:, column]
    residuals = (moments - weights * moments.sum() / weights.sum()) / weights.sum()
    along = (residuals * np.exp(-1j * np.angle(moments.sum()))).real
    return _widening(data) * float(np.linalg.norm(along))


def _widening(data: AngularData) -> float:
    # A bootstrap of n blocks understates the variance by (n - 1) / n.
    count = len(data.moments)
    return float(np.sqrt(data.design_effect * count / (count - 1)))
