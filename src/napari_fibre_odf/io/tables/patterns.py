"""What a run of numbers looks like: row numbers, bins, or a curve."""

import numpy as np

from napari_fibre_odf._typing import Floats

FEWEST_BINS = 6
_SLACK = 0.05  # of a step: labels are rounded, and motors are not exact


def are_row_numbers(values: Floats) -> bool:
    """Return whether `values` count up from 0 or 1, in any order."""
    known = np.sort(values[~np.isnan(values)])
    return len(known) > 2 and known[0] in (0, 1) and bool((np.diff(known) == 1).all())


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
    if runs.sum() >= max(2, 0.4 * long.sum()):
        return None
    return float(steps[~long].mean())


def _is_ramp(ascending: Floats) -> bool:
    """Whether many labels keep near even steps, though rounded coarsely or read off a motor."""
    ramp, step = np.linspace(ascending[0], ascending[-1], len(ascending), retstep=True)
    places = np.linspace(-1, 1, len(ascending))
    strays = (ascending - ramp) / step
    strays -= strays.mean() + places * (places @ strays) / (places @ places)
    return len(ascending) >= 30 and bool(strays.std() < 0.3)


def are_bins(angles: Floats) -> bool:
    """Return whether `angles` are spaced as bins are, evenly or not, unlike a sample."""
    steps = steps_of(angles)
    # An end point, or the odd row, may come twice.
    if len(steps) < FEWEST_BINS - 1 or len(angles) - len(steps) - 1 > 1 + len(steps) // 50:
        return False
    changes = np.abs(np.diff(np.log(steps)))
    return bool((changes < 0.25).mean() >= 0.6) or _is_ramp(np.unique(angles))


def repeats_of_bins(angles: Floats) -> int:
    """Return how many times `angles` run through the same bins, or 0 if they do not."""
    distinct, counts = np.unique(angles, return_counts=True)
    return int(counts[0]) if (counts == counts[0]).all() and are_bins(distinct) else 0


def coverage(angles: Floats) -> float:
    """Return the width of the range that the bins at `angles` cover."""
    steps = steps_of(angles)
    return float(steps.sum() + (steps[0] + steps[-1]) / 2) if len(steps) else 0.0


def covers(angles: Floats, span: float) -> bool:
    """Return whether the bins at `angles` cover `span`, with or without a repeated end."""
    steps = steps_of(angles)
    if not len(steps):
        return False
    slack = 0.3 * max(steps[0], steps[-1])
    return bool(steps.sum() - slack <= span <= coverage(angles) + slack)


def spans_a_turn(angles: Floats, turns: tuple[int, ...] = (90, 180, 360)) -> bool:
    """Return whether `angles` are bins that cover one of `turns`."""
    return are_bins(angles) and any(covers(angles, turn) for turn in turns)


def smoothness(values: Floats) -> float:
    """Return the correlation of neighbours: near 1 along a curve, near 0 in a random sample."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or np.ptp(known) == 0:
        return 1.0
    scaled = (known - known.min()) / np.ptp(known)
    return float(1 - np.mean(np.diff(scaled) ** 2) / (2 * scaled.var()))


def is_curve(values: Floats) -> bool:
    """Return whether `values` are smoother than chance would make them."""
    return smoothness(values) > max(0.5, min(0.9, 3.5 / np.sqrt(max(len(values), 1))))


def is_sorted(values: Floats) -> bool:
    """Return whether `values` only rise or only fall."""
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def are_whole(values: Floats) -> bool:
    """Return whether all of `values` that are known are whole numbers."""
    return bool((np.isnan(values) | (values == np.rint(values))).all())
