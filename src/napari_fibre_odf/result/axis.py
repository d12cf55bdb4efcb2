"""The symmetry axis, and moments about it."""

import numpy as np

from .._angles import wrap
from .._typing import Complexes, Floats
from .data import AngularData

_CLEAR_POLARITY = 0.1


def find_axis(data: AngularData) -> float:
    """Return the mean direction in degrees."""
    mean = data.mean
    if not data.polar:
        return wrap(np.degrees(np.angle(mean[1])) / 2, 180)
    head = np.degrees(np.angle(mean[1]))
    if guiding_order(data) == 1:
        return wrap(head, 360)
    # A net direction can only lie along the axis, even where most rods lie across it.
    scatter = 1 / np.sqrt(data.freedom) if data.freedom else 0.0
    turn = 90 if abs(mean[1]) > max(_CLEAR_POLARITY, 3 * scatter) else 180
    line = np.degrees(np.angle(mean[2])) / 2
    return wrap(line + turn * round((head - line) / turn), 360)


def guiding_order(data: AngularData) -> int:
    """Return the order, 1 or 2, whose phase fixes the axis more precisely."""
    return 1 if data.polar and abs(data.mean[1]) > 2 * abs(data.mean[2]) else 2


def about_axis(moments: Complexes, step: int, axis: float | Floats) -> Complexes:
    """Return moments about `axis` (one per row): ⟨T_m⟩ real, the asymmetry imaginary."""
    orders = np.arange(moments.shape[-1]) * step
    return moments * np.exp(-1j * np.radians(axis)[..., None] * orders)


def by_order(values: Floats, step: int, order: int) -> Floats:
    """Spread values at multiples of `step` over all orders up to `order`, the rest zero."""
    spread = np.zeros((*values.shape[:-1], order + 1))
    kept = values[..., : order // step + 1]
    spread[..., : kept.shape[-1] * step : step] = kept
    return spread
