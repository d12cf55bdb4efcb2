"""Gaps in a histogram: whether they are empty or unmeasured, and the symmetry that fills them."""

from itertools import pairwise

import numpy as np

from ..._typing import Floats
from . import patterns

_FINEST_FILL = 0.05  # degrees
_MIRROR_STEP = 0.25
_LEAST_OVERLAP = 16.0
_MOST_UNEXPLAINED = 0.25
_MISMATCH_FLOOR = 1e-8
_SURE_WITHIN = 6.0  # degrees


def masked_runs(values: Floats) -> np.ndarray:
    """Return where a scan holds the 0 or negative filler that integration programs write."""
    masked = np.zeros(len(values), dtype=bool)
    counted = patterns.are_whole(values)
    for start, stop in np.flatnonzero(np.diff(np.pad(values <= 0, 1))).reshape(-1, 2):
        for beside in (values[:start][::-1][:5], values[stop : stop + 5]):
            # A cliff: the values beside it are too high to have sunk to zero by themselves.
            is_high = len(beside) == 5 and (beside > (9 if counted else 0)).all()
            if is_high and beside[0] > 4 * np.median(np.abs(np.diff(beside))):
                masked[start:stop] = np.ptp(values[start:stop]) == 0
    # A program marks every masked bin alike, also where the signal beside it is too weak to tell.
    return masked if counted else np.isin(values, values[masked])


def omitted_bins_are_empty(centres: Floats, values: Floats, step: float | None) -> bool:
    """Return whether the table lists only bins that hold something, as a tally does."""
    steps = np.diff(centres, append=centres[0] + patterns.turn_of(centres))
    gaps = steps > 1.5 * (step or steps[:-1].max())
    if not gaps.any() or np.isnan(values).any() or values.min() < 0 or values.max() <= 0:
        return False
    beside = values[gaps | np.roll(gaps, 1)]
    tally = patterns.are_whole(values) and values.min() == 1 and np.median(beside) <= 3
    return bool(tally or beside.max() <= 0.005 * values.max())


def with_empty_bins(
    centres: Floats, values: Floats, step: float | None, is_quadrant: bool
) -> tuple[Floats, Floats]:
    """Return the histogram with zeros in its blank cells and in the bins that it omits."""
    width = max(step or float(np.diff(centres).max()), _FINEST_FILL)
    last = centres[-1] if is_quadrant else centres[0] + patterns.turn_of(centres)
    added = [
        np.linspace(start, end, round((end - start) / width) + 1)[1:-1]
        for start, end in pairwise([*centres, last])
        if end - start > 1.5 * width
    ]
    everywhere = np.sort(np.concatenate([centres, *added]))
    filled = np.zeros(len(everywhere))
    filled[np.searchsorted(everywhere, centres)] = np.nan_to_num(values)
    return everywhere, filled


def on_circle(centres: Floats, values: Floats, period: float) -> Floats:
    """Return the histogram at fine, even steps from 0° to `period`, with NaN in its gaps."""
    nodes = np.arange(0, period, _MIRROR_STEP)
    steps = np.diff(centres)
    near = np.minimum(np.append(steps[1:], np.inf), np.insert(steps[:-1], 0, np.inf))
    usual = np.maximum(near, np.median(steps))
    totals, counts = np.zeros(len(nodes)), np.zeros(len(nodes))
    for turn in range(int(centres[0] // period) - 1, int(centres[-1] // period) + 2):
        angles = nodes + turn * period
        after = np.clip(np.searchsorted(centres, angles), 1, len(steps))
        below, above = angles - centres[after - 1], centres[after] - angles
        between = (below >= 0) & (above >= 0) & (steps <= 2.5 * usual)[after - 1]
        reach = 0.51 * np.minimum(steps, usual)[after - 1]
        known = between | (np.minimum(np.abs(below), np.abs(above)) <= reach)
        totals += np.where(known, np.interp(angles, centres, values), 0.0)
        counts += known
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def unmeasured(curve: Floats, mirror: float | None = None) -> float:
    """Return how many degrees of `curve` are unknown, also after mirroring about `mirror`."""
    filled = curve if mirror is None else np.fmax(curve, _mirrored(curve, mirror))
    return float(np.isnan(filled).sum() * _MIRROR_STEP)


def mirror_line(curve: Floats, step: float) -> float | None:
    """Return the angle about which `curve`, with bins `step` wide, is clearly symmetric.

    The mean direction would not do, since a gap on one flank of a peak pulls it to the other.
    """
    span = np.nanmax(curve) - np.nanmin(curve)
    if not span > 0:
        return None
    # The root evens out counting noise, and lets the tails speak when the peak is hidden.
    curve = np.sqrt((curve - np.nanmin(curve)) / span + 0.02)
    nodes = np.arange(len(curve))
    apart = np.minimum(nodes, len(curve) - nodes) * _MIRROR_STEP / 2  # from the mirror at 0°
    overlap, mismatch, variance = np.zeros(len(curve)), *np.full((2, len(curve)), np.inf)
    for twice in nodes:
        image = curve[twice - nodes]
        # Any curve matches itself close to the mirror, so that proves nothing.
        both = ~np.isnan(curve + image) & (apart[(2 * nodes - twice) % len(curve)] > max(step, 1.5))
        overlap[twice] = both.sum() * _MIRROR_STEP
        if overlap[twice] >= max(_LEAST_OVERLAP, 4 * step):
            mismatch[twice] = np.mean((curve - image)[both] ** 2) + _MISMATCH_FLOOR
            variance[twice] = curve[both].var()
    # A flat stretch matches any mirror, so the match must explain some variation.
    telling = np.isfinite(mismatch) & (mismatch < 2 * _MOST_UNEXPLAINED * variance)
    if not telling.any():
        return None
    best = int(np.argmin(np.where(telling, mismatch, np.inf)))
    rivals = (np.roll(apart, best) > _SURE_WITHIN) & (overlap > 0.6 * overlap[best])
    closer = mismatch[rivals] < 1.2 * mismatch[best]
    explains_more = mismatch[rivals] * variance[best] < mismatch[best] * variance[rivals]
    # Interpolating between coarse bins spoils even a true match of steep flanks.
    as_close = mismatch[rivals] < 2 * mismatch[best] + (0.005 * step) ** 2
    return None if (closer | (explains_more & as_close)).any() else best * _MIRROR_STEP / 2


def peak_confirms(curve: Floats, mirror: float) -> bool:
    """Return whether the upper half of a peak, not just its tails, is seen on both sides."""
    high = np.minimum(curve, _mirrored(curve, mirror)) > (np.nanmin(curve) + np.nanmax(curve)) / 2
    return bool(high.sum() * _MIRROR_STEP >= _LEAST_OVERLAP / 2)


def _mirrored(curve: Floats, mirror: float) -> Floats:
    return np.roll(curve[::-1], round(2 * mirror / _MIRROR_STEP) + 1)
