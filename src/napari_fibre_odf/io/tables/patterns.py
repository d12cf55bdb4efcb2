"""What a run of numbers looks like: bins, a curve or a sample."""

import numpy as np

from ..._typing import Floats

FEWEST_BINS = 6
_SLACK = 0.05  # of a step: labels are rounded, and motors are not exact


def steps_of(angles: Floats) -> Floats:
    """Return the steps between the distinct `angles`, in ascending order."""
    return np.diff(np.unique(angles))


def even_step(angles: Floats) -> float | None:
    """Return the width of the equal bins that `angles` label, some perhaps absent, or None."""
    steps = steps_of(angles)
    if len(steps) < FEWEST_BINS - 1:
        return None
    if _is_ramp(np.unique(angles)):
        return float(steps.mean())
    step = float(np.sort(steps)[(len(steps) - 1) // 2])
    multiples = np.rint(steps / step)
    if (multiples < 1).any() or (np.abs(steps / step - multiples) > _SLACK * multiples).any():
        return None
    # Gaps come singly, whereas wider bins come in runs.
    long = multiples > 1
    runs = long[1:] & (multiples[1:] == multiples[:-1])
    return None if runs.sum() >= max(2, 0.4 * long.sum()) else float(steps[~long].mean())


def _is_ramp(ascending: Floats) -> bool:
    """Whether many labels keep near even steps, though rounded coarsely or read off a motor."""
    unexplained = 1 - np.corrcoef(ascending, np.arange(len(ascending)))[0, 1] ** 2
    stray = np.sqrt(abs(unexplained)) * ascending.std()
    return bool(len(ascending) >= 30 and stray < 0.3 * np.diff(ascending).mean())


def are_bins(angles: Floats) -> bool:
    """Return whether `angles` are spaced as bins are, evenly or not, unlike a sample."""
    steps = steps_of(angles)
    # An end point, or the odd row, may come twice.
    if len(steps) < FEWEST_BINS - 1 or len(angles) - len(steps) - 1 > 1 + len(steps) // 50:
        return False
    changes = np.abs(np.diff(np.log(steps)))
    return bool((changes < 0.25).mean() >= 0.6) or _is_ramp(np.unique(angles))


def turn_of(angles: Floats) -> int:
    """Return the range, 180° or 360°, that the bins at `angles` are part of."""
    steps = steps_of(angles)
    return 360 if len(steps) and steps.sum() + steps[[0, -1]].mean() > 225 else 180


def covers(angles: Floats, *spans: float) -> bool:
    """Return whether the bins at `angles` cover one of `spans`, with or without a repeated end."""
    steps = steps_of(angles)
    ends = steps[[0, -1]] if len(steps) else np.zeros(2)
    slack = 0.3 * ends.max()
    return any(-slack <= span - steps.sum() <= ends.mean() + slack for span in spans)


def are_bins_over(angles: Floats, *spans: float) -> bool:
    """Return whether `angles` are bins, and cover one of `spans`."""
    return are_bins(angles) and covers(angles, *spans)


def is_curve(values: Floats) -> bool:
    """Return whether neighbours in `values` are more alike than chance would make them."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or np.ptp(known) == 0:
        return True
    scaled = (known - known.min()) / np.ptp(known)
    correlation = 1 - np.mean(np.diff(scaled) ** 2) / (2 * scaled.var())
    return bool(correlation > np.clip(3.5 / np.sqrt(len(values)), 0.5, 0.9))


def is_sorted(values: Floats) -> bool:
    """Return whether `values` only rise or only fall."""
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def are_whole(values: Floats) -> bool:
    """Return whether all of `values` that are known are whole numbers."""
    return bool((np.isnan(values) | (values == np.rint(values))).all())
