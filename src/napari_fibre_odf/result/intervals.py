"""How sure the order parameters are: their sampling intervals, and the range of ⟨P2⟩."""

import math
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..projection.matrices import invert_moments
from .alignment import LEAST_ALIGNMENT, is_aligned
from .axis import about_axis, by_order
from .bootstrap import Replicates, resample
from .checks import CHECK_ORDER
from .data import AngularData
from .order_parameters import OrderParameters
from .twist import about_yarn, helix_angle, replicate_leans

_Z95 = 1.96

Interval = tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Intervals:
    """95% intervals, or None where the data allows none. `replicates` is as in `Internal`."""

    is_aligned: bool
    axis: Interval
    twist: Interval
    chebyshev: Floats | None
    legendre: Floats | None
    hermans_margin: float | None
    replicates: tuple[tuple[Replicates, Floats], ...]


def intervals(
    data: AngularData, found: OrderParameters, kernel: str, is_axis_given: bool
) -> Intervals:
    """Return the intervals of `found`, by resampling the blocks of `data`."""
    reach = max(found.order, CHECK_ORDER)
    refit = not found.is_axis_known or found.twist is not None
    margins: dict[str, Floats] = {}
    kept = []
    # A pool is never surer than the scatter inside its images allows.
    for level in filter(None, (data, data.within)):
        if replicates := resample(level, found.centre, reach, refit):
            statistics = _statistics(data, found, kernel, replicates)
            kept.append((replicates, statistics["legendre"]))
            for name, values in statistics.items():
                margins[name] = np.maximum(replicates.margin(values), margins.get(name, 0.0))
    hermans_margin = float(margins["legendre"][2]) if margins else None

    aligned = is_aligned(data)
    if found.is_axis_known and hermans_margin is not None:
        aligned |= abs(found.hermans) > max(hermans_margin, LEAST_ALIGNMENT)
    turn = 2 * data.yarn.error if found.is_axis_known and not is_axis_given else None
    if margins and not found.is_axis_known:
        turn = min(float(margins["axis"]) if aligned else math.inf, data.period / 2)
    return Intervals(
        is_aligned=aligned,
        axis=None if data.spatial else _either_side(found.axis, turn),
        twist=_either_side(found.twist, margins.get("twist")),
        chebyshev=_interval(found.chebyshev, margins.get("chebyshev"), aligned),
        legendre=_interval(found.legendre, margins.get("legendre"), aligned, -0.5),
        hermans_margin=hermans_margin,
        replicates=tuple(kept),
    )


def hermans_range(data: AngularData, value: float, sampled: Intervals) -> Interval:
    """Return the 95% range of ⟨P2⟩: its sampling interval, with the method's own error."""
    error = data.method_error
    if error is None or (sampled.legendre is None and not error):
        return None
    low, high = (value, value) if sampled.legendre is None else sampled.legendre[2].tolist()
    margin = _Z95 * math.hypot(error, abs(data.fault))
    below, above = math.hypot(value - low, margin), math.hypot(high - value, margin)
    return max(value - below, min(low, -0.5)), min(value + above, max(high, 1.0))


def _statistics(
    data: AngularData, found: OrderParameters, kernel: str, replicates: Replicates
) -> dict[str, Floats]:
    """What is reported with an interval, for each replicate."""
    step, order = data.step, found.order
    chebyshev = by_order(replicates.moments.real, step, order)
    legendre = invert_moments(chebyshev, kernel)
    if found.twist is None:
        return {"chebyshev": chebyshev, "legendre": legendre, "axis": replicates.axis_shifts}
    leans = replicate_leans(found.lean, replicates, data.yarn.error)
    twists = helix_angle(leans, data.yarn.facing)
    chebyshev = by_order(about_axis(replicates.moments, step, -leans).real, step, order)
    return {"chebyshev": chebyshev, "legendre": about_yarn(legendre, twists), "twist": twists}


def _either_side(value: float | None, margin: float | Floats | None) -> Interval:
    if value is None or margin is None:
        return None
    return value - float(margin), value + float(margin)


def _interval(
    values: Floats, margin: Floats | None, aligned: bool, lowest_second: float = -1.0
) -> Floats | None:
    if margin is None:
        return None
    lowest = np.where(np.arange(len(values)) == 2, lowest_second, -1.0)
    # An estimate already past what is possible is not hidden, and keeps its whole interval.
    low = np.where(values > lowest, np.maximum(values - margin, lowest), values - margin)
    high = np.minimum(values + margin, np.maximum(values, 1.0))
    if not aligned:  # what chance can give, with the luckiest axis, is not told from nothing
        low[2], high[2] = min(low[2], 0.0), max(high[2], 0.0)
    return np.column_stack([low, high])
