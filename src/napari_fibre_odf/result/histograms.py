"""Moments of a histogram whose bins may repeat, be uneven or have gaps."""

import numpy as np

from .._typing import Complexes, Floats
from ..options import MAX_ORDER
from ..result_warnings import ResultWarning
from .data import DISPLAY_BINS, AngularData, rebinned

_FEWEST_BINS = 6
_FINE_BINS = 7200
_MOST_UNKNOWN = 0.48
_WIDE_GAP = 15.0  # degrees


def histogram_data(
    centres: Floats, heights: Floats, polar: bool, axis: float | None
) -> AngularData:
    """Return the single block of moments of a histogram."""
    if len(np.unique(centres)) < _FEWEST_BINS:
        raise _too_few_bins(len(np.unique(centres)))
    if not heights.sum() > 0.5 * np.abs(heights).sum():
        raise ValueError(
            "The histogram is empty or largely negative. Pass counts or intensities, and "
            "subtract no more background than there is."
        )
    heights = heights / heights.max()
    bin_width = float(np.median(np.diff(np.unique(centres))))
    tolerance = 0.02 * bin_width

    # A whole 360° histogram is kept whole, since its halves' bins need not coincide.
    circle = 360.0
    angles, values = _merged(centres, heights, circle, tolerance)
    if not polar and (np.ptp(centres) < 270 or _gaps(angles, circle).any()):
        circle = 180.0
        angles, values = _merged(centres, heights, circle, tolerance)
    if len(angles) < _FEWEST_BINS:
        raise _too_few_bins(len(angles))
    if axis is not None:
        angles, values = _mirrored_into_gaps(angles, values, circle, axis, tolerance)

    steps = _steps(angles, circle)
    unknown = steps[_gaps(angles, circle)].sum()
    if unknown > _MOST_UNKNOWN * circle:
        raise ValueError(
            f"The histogram covers only {circle - unknown:.0f}° of {circle:.0f}°. Give degrees, "
            "not radians; list empty bins as zeros (for numpy.histogram, range=(-90, 90)); or, "
            "if it shows one side of the axis, give the axis."
        )
    even = np.abs(steps - steps.mean()).max() <= tolerance
    period = 360.0 if polar else 180.0
    step = round(360 / period)
    if even:
        width, nodes, density = float(steps.mean()), angles, values
    else:
        near = np.minimum(steps, np.roll(steps, 1))
        width = max(float(np.average(near, weights=np.abs(values) * near)), bin_width / 2)
        nodes = (np.arange(_FINE_BINS) + 0.5) * circle / _FINE_BINS
        density = _interpolated(angles, values, circle, nodes)

    # Orders from π/Δ on are aliases; those below are damped by the bins' width.
    highest = int(np.clip(np.ceil(180 / width - 1e-6) - 1, 2, MAX_ORDER))
    orders = np.arange(0, highest + 1, step)
    moments: Complexes = np.array([density @ np.exp(1j * m * np.radians(nodes)) for m in orders])
    if not moments[0].real > 0:
        raise ValueError("The histogram has no positive area. Subtract less background.")
    moments /= np.sinc(orders * width / 360) * moments[0].real

    shown = _shown(nodes, density, circle, period)
    return AngularData(moments[None], polar, shown, 1.0, warnings=_gap_warnings(angles, circle))


def _too_few_bins(count: int) -> ValueError:
    return ValueError(
        f"A histogram needs at least {_FEWEST_BINS} different directions, and this has {count}. "
        "Use finer bins, or pass the angles themselves to from_angles."
    )


def _steps(angles: Floats, circle: float) -> Floats:
    return np.diff(angles, append=angles[0] + circle)


def _gaps(angles: Floats, circle: float) -> np.ndarray:
    """Which steps skip bins, judged by the finer of the steps on either side."""
    steps = _steps(angles, circle)
    usual = np.maximum(np.minimum(np.roll(steps, 1), np.roll(steps, -1)), np.median(steps))
    return steps > 2.5 * usual


def _merged(
    centres: Floats, heights: Floats, circle: float, tolerance: float
) -> tuple[Floats, Floats]:
    """Sort the bins round the circle, and average those that point the same way."""
    angles = (centres + tolerance / 2) % circle - tolerance / 2
    ascending = np.argsort(angles)
    angles, heights = angles[ascending], heights[ascending]
    groups = np.cumsum(np.diff(angles, prepend=angles[0]) > tolerance)
    counts = np.bincount(groups)
    return np.bincount(groups, angles) / counts, np.bincount(groups, heights) / counts


def _mirrored_into_gaps(
    angles: Floats, values: Floats, circle: float, axis: float, tolerance: float
) -> tuple[Floats, Floats]:
    mirrored = (2 * axis - angles - angles[0]) % circle + angles[0]
    inside = _gaps(angles, circle)[np.searchsorted(angles, mirrored, side="right") - 1]
    return _merged(
        np.concatenate([angles, mirrored[inside]]),
        np.concatenate([values, values[inside]]),
        circle,
        tolerance,
    )


def _interpolated(angles: Floats, values: Floats, circle: float, nodes: Floats) -> Floats:
    from scipy.interpolate import PchipInterpolator  # slow to import, and rarely needed

    around = np.concatenate([angles - circle, angles, angles + circle])
    with np.errstate(over="ignore"):  # the slopes of an underflowing tail
        return PchipInterpolator(around, np.tile(values, 3))(nodes)


def _shown(nodes: Floats, density: Floats, circle: float, period: float) -> Floats:
    """Spread equally wide bins over the display bins, keeping their weight."""
    width = circle / len(nodes)
    edges = np.linspace(0, circle, round(DISPLAY_BINS * circle / period) + 1)
    shares = rebinned(density / density.sum(), (edges - nodes[0] + width / 2) / circle)
    return shares.reshape(-1, DISPLAY_BINS).sum(axis=0)


def _gap_warnings(angles: Floats, circle: float) -> tuple[ResultWarning, ...]:
    widest = _steps(angles, circle)[_gaps(angles, circle)].max(initial=0.0)
    if widest < _WIDE_GAP:
        return ()
    message = (
        f"The histogram has no bins over {widest:.0f}°, which were interpolated. List empty bins "
        "as zeros; if it covers one side of the axis only, give the axis."
    )
    return (ResultWarning("gap", message),)
