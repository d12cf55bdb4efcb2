"""Results from lists of angles and from histograms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Complexes, Floats
from ..choices import MAX_ORDER
from .data import DISPLAY_BINS, AngularData, Caution, effective_count
from .histograms import histogram_data
from .result import Result, check_inversion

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

    Examples
    --------
    >>> angles = np.random.default_rng(0).normal(30, 15, 5000)
    >>> round(from_angles(angles).axis)
    30
    """
    check_inversion(axis, kernel, order)
    degrees = _numbers(angles, "angles")
    mass = np.ones(len(degrees)) if weights is None else _numbers(weights, "weights")
    degrees, mass = _known_pairs(degrees, mass, "weights")
    if (mass < 0).any():
        raise ValueError("Some weights are negative. Weights must be zero or more.")
    degrees, mass = degrees[mass > 0], mass[mass > 0]
    if not len(degrees):
        raise ValueError("There are no angles with any weight. Pass at least one.")
    size, mass = float(mass.sum()), mass / mass.max()

    period = 360 if polar else 180
    turns = degrees / period % 1.0
    # Sorting first makes the blocks, and so the intervals, independent of the rows' order.
    shuffled = np.lexsort((mass, turns))[np.random.default_rng(0).permutation(len(turns))]
    turns, mass = turns[shuffled], mass[shuffled]
    moments = _block_moments(turns, mass, MAX_ORDER * period // 360)

    count = effective_count(mass)
    cautions = []
    if count < _FEWEST_ANGLES:
        message = f"Only about {count:.0f} fibres carry the weight. Trace at least 100."
        cautions.append(Caution("low-signal", message))
    bins = (turns * DISPLAY_BINS).astype(int) % DISPLAY_BINS
    data = AngularData(
        moments,
        bool(polar),
        np.bincount(bins, mass, DISPLAY_BINS) / mass.sum(),
        size,
        freedom=max(effective_count(moments[:, 0].real) - 1, 1.0) if len(mass) > 1 else 0.0,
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
    centres, heights = _known_pairs(
        _numbers(angles, "angles"), _numbers(values, "values"), "values"
    )
    data = histogram_data(centres, heights, bool(polar), axis)
    return Result(data, axis, kernel, order, {"input": "histogram", "count": len(centres)})


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).ravel()
    except (TypeError, ValueError) as error:
        raise ValueError(f"The {name} must be real numbers ({error}).") from error
    if np.isinf(array).any():
        raise ValueError(f"Some {name} are infinite. Remove them, or set them to NaN.")
    return array


def _known_pairs(angles: Floats, values: Floats, name: str) -> tuple[Floats, Floats]:
    if len(angles) != len(values):
        raise ValueError(
            f"There are {len(angles)} angles but {len(values)} {name}. Pass one for each angle."
        )
    known = ~(np.isnan(angles) | np.isnan(values))
    return angles[known], values[known]


def _block_moments(turns: Floats, weights: Floats, highest: int) -> Complexes:
    """Sum weight · exp(2πi j turn) per block: an FFT on a grid, plus a series in the offsets."""
    count = min(len(turns), _MOST_BLOCKS)
    nearest = np.rint(turns * _GRID)
    offsets = 2 * np.pi * (turns - nearest / _GRID)
    cells = np.arange(len(turns)) % count * _GRID + nearest.astype(int) % _GRID
    harmonics = 1j * np.arange(highest + 1)
    moments = np.zeros((count, highest + 1), dtype=complex)
    for power in range(_TAYLOR_TERMS):
        gridded = np.bincount(cells, weights, count * _GRID).reshape(count, _GRID)
        spectrum = np.fft.rfft(gridded)[:, : highest + 1].conjugate()
        moments += spectrum * harmonics**power / math.factorial(power)
        weights = weights * offsets
    return moments
