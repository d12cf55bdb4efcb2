"""Lists of angles and histograms: checking them, and the moments of a list."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Bools, Complexes, Floats
from ..options import MAX_ORDER
from ..result_warnings import warning
from .data import DISPLAY_BINS, AngularData, effective_count

_MOST_BLOCKS = 200
_FEWEST_ANGLES = 30
_GRID = 4096
_TAYLOR_TERMS = 9


def angle_data(
    angles: ArrayLike, weights: ArrayLike | None, polar: bool, groups: ArrayLike | None
) -> tuple[AngularData, int]:
    """Return a list of angles as blocks of whole fibres, and how many angles count."""
    degrees = _numbers(angles, "angles")
    mass = np.ones(len(degrees)) if weights is None else _numbers(weights, "weights")
    known = _known(degrees, mass, "weights")
    if (mass[known] < 0).any():
        raise ValueError("Some weights are negative. Weights must be zero or more.")
    used = known & (mass > 0)
    if not used.any():
        raise ValueError("There are no angles with any weight. Pass at least one.")
    period = 360 if polar else 180
    turns, size, mass = degrees[used] / period % 1.0, float(mass[used].sum()), mass[used]
    mass = mass / mass.max()

    fibres = _fibre_numbers(groups, used, turns, mass)
    shuffled = np.random.default_rng(0).permutation(fibres.max() + 1)[fibres]
    moments = _block_moments(turns, mass, shuffled % _MOST_BLOCKS, MAX_ORDER * period // 360)
    count = effective_count(np.bincount(fibres, mass).astype(float))
    warnings = []
    if count < _FEWEST_ANGLES:
        finding = f"Only about {count:.0f} fibres carry the weight."
        warnings.append(warning("low-signal", finding, "Trace at least 100."))
    if _looks_like_radians(degrees[used]):
        warnings.append(warning("maybe-radians"))
    bins = (turns * DISPLAY_BINS).astype(int) % DISPLAY_BINS
    data = AngularData(
        moments,
        polar,
        np.bincount(bins, mass, DISPLAY_BINS) / mass.sum(),
        size,
        freedom=max(effective_count(moments[:, 0].real) - 1, 1.0) if len(moments) > 1 else 0.0,
        warnings=tuple(warnings),
    )
    return data, len(mass)


def known_bins(angles: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """Return the centres and heights of a histogram's bins, less those with NaN."""
    centres, heights = _numbers(angles, "angles"), _numbers(values, "values")
    known = _known(centres, heights, "values")
    return centres[known], heights[known]


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {name} must be real numbers ({error}).") from error
    if array.ndim == 2 and min(array.shape) in (2, 3):
        raise ValueError(
            f"The {name} have shape {array.shape}, like a table or vectors. Pass one column of it."
        )
    if np.isinf(array).any():
        raise ValueError(f"Some {name} are infinite. Remove them, or set them to NaN.")
    return array.ravel()


def _looks_like_radians(angles: Floats) -> bool:
    in_range = np.abs(angles).max() <= np.pi or 0 <= angles.min() <= angles.max() <= 2 * np.pi
    return bool(in_range and len(angles) >= 10 and angles.std() > 0.05)


def _known(angles: Floats, values: Floats, name: str) -> Bools:
    if len(angles) != len(values):
        raise ValueError(
            f"There are {len(angles)} angles but {len(values)} {name}. Pass one for each angle."
        )
    return ~(np.isnan(angles) | np.isnan(values))


def _fibre_numbers(
    groups: ArrayLike | None, used: Bools, turns: Floats, mass: Floats
) -> np.ndarray:
    """Number the independent fibres from 0, whatever the order of the rows."""
    if groups is None:
        return np.argsort(np.lexsort((mass, turns)))
    labels = np.asarray(groups).ravel()
    if len(labels) != len(used):
        raise ValueError(
            f"There are {len(used)} angles but {len(labels)} groups. Pass one for each angle."
        )
    return np.unique(labels[used], return_inverse=True)[1]


def _block_moments(turns: Floats, weights: Floats, blocks: np.ndarray, highest: int) -> Complexes:
    """Sum weight · exp(2πi j turn) per block: an FFT on a grid, plus a series in the offsets."""
    count = int(blocks.max()) + 1
    nearest = np.rint(turns * _GRID)
    offsets = 2 * np.pi * (turns - nearest / _GRID)
    cells = blocks * _GRID + nearest.astype(int) % _GRID
    harmonics = 1j * np.arange(highest + 1)
    moments = np.zeros((count, highest + 1), dtype=complex)
    for power in range(_TAYLOR_TERMS):
        gridded = np.bincount(cells, weights, count * _GRID).reshape(count, _GRID)
        spectrum = np.fft.rfft(gridded)[:, : highest + 1].conjugate()
        moments += spectrum * harmonics**power / math.factorial(power)
        weights = weights * offsets
    return moments
