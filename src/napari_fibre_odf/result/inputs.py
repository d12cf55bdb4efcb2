"""Results from lists of angles and from histograms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Bools, Complexes, Floats
from ..options import MAX_ORDER
from .data import DISPLAY_BINS, AngularData, Caution, effective_count
from .histograms import histogram_data
from .record import Result, check_inversion

_MOST_BLOCKS = 200
_FEWEST_ANGLES = 30
_GRID = 4096
_TAYLOR_TERMS = 9


def from_angles(
    angles: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    polar: bool = False,
    axis: float | None = None,
    kernel: str = "count",
    order: int | None = None,
    groups: ArrayLike | None = None,
) -> Result:
    """Invert a list of 2D directions, such as traced fibres.

    Parameters
    ----------
    angles : array_like
        Degrees counter-clockwise from +x as displayed, any range. NaN is left out.
    weights : array_like, optional
        One per angle. For projected lengths, use ``kernel="length"``.
    polar : bool
        Whether directions have a head and a tail, so that odd orders appear.
    axis : float, optional
        The symmetry axis in degrees; by default the mean direction.
    kernel : {"count", "length", "scattering", "direct"}
    order : int, optional
        Highest order, 2 to 512; by default chosen from the data.
    groups : array_like, optional
        One label per angle. Angles with the same label, such as the segments of one traced
        fibre, are resampled together. By default each angle is independent.

    Examples
    --------
    >>> angles = np.random.default_rng(0).normal(30, 15, 5000)
    >>> round(from_angles(angles).axis)
    30
    """
    check_inversion(axis, kernel, order)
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
    cautions = []
    if count < _FEWEST_ANGLES:
        message = f"Only about {count:.0f} fibres carry the weight. Trace at least 100."
        cautions.append(Caution("low-signal", message))
    if _looks_like_radians(degrees[used]):
        message = (
            "Every angle lies within a range of radians, but was read as degrees. Check the unit."
        )
        cautions.append(Caution("maybe-radians", message))
    bins = (turns * DISPLAY_BINS).astype(int) % DISPLAY_BINS
    data = AngularData(
        moments,
        bool(polar),
        np.bincount(bins, mass, DISPLAY_BINS) / mass.sum(),
        size,
        freedom=max(effective_count(moments[:, 0].real) - 1, 1.0) if len(moments) > 1 else 0.0,
        cautions=tuple(cautions),
    )
    return Result(data, axis, kernel, order, {"input": "angles", "count": len(mass)})


def from_histogram(
    angles: ArrayLike,
    values: ArrayLike,
    *,
    polar: bool = False,
    axis: float | None = None,
    kernel: str = "count",
    order: int | None = None,
) -> Result:
    """Invert a histogram of 2D directions. The result has no intervals.

    Parameters
    ----------
    angles : array_like
        Bin centres in degrees counter-clockwise from +x as displayed, in any order, over 180°
        or 360°. A direction listed twice is averaged.
    values : array_like
        The density in each bin, on any scale. Counts will do if the bins are equally wide.
        NaN or a missing bin is a gap: it is filled from the mirror image about a given axis
        where that is known, and else interpolated.
    polar, axis, kernel, order
        As for `from_angles`.

    Examples
    --------
    >>> angles = np.arange(-89.5, 90)
    >>> values = 1 + np.cos(np.radians(2 * angles))
    >>> round(from_histogram(angles, values).hermans, 3)
    0.4
    """
    check_inversion(axis, kernel, order)
    centres, heights = _numbers(angles, "angles"), _numbers(values, "values")
    known = _known(centres, heights, "values")
    centres, heights = centres[known], heights[known]
    data = histogram_data(centres, heights, bool(polar), axis)
    return Result(data, axis, kernel, order, {"input": "histogram", "count": len(centres)})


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
