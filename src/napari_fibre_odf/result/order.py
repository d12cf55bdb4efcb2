"""How many terms of the series the data supports."""

import numpy as np

from .._typing import Floats
from .axis import about_axis, find_axis
from .bootstrap import moment_errors
from .data import AngularData

MIN_ORDER = 8
_NEGLIGIBLE = 1e-4
# A term must exceed twice its error: the inverse amplifies noise in proportion to the order.
_PENALTY = 4.0
_RINGING = 0.01


def moment_noise(data: AngularData) -> Floats:
    """Return the noise of each moment, from the blocks if any and from the moments themselves."""
    own = about_axis(data.mean, data.step, find_axis(data))
    errors = moment_errors(data)
    if errors is None:
        # The upper half holds noise wherever it is asymmetric or jumps from term to term.
        tail = own[len(own) // 2 :]
        jumps = (tail[2:] - tail[:-2]).real if len(tail) > 2 else np.zeros(1)
        return np.full(len(own), np.sqrt(max(np.mean(tail.imag**2), np.mean(jumps**2) / 2)))
    # A fibre that crosses every block escapes the bootstrap, but not the mirror symmetry.
    window = np.ones(min(15, len(own)))
    asymmetry = np.where(data.orders > MIN_ORDER, own.imag**2, 0.0)
    return np.maximum(errors, np.sqrt(np.convolve(asymmetry, window / len(window), "same")))


def choose_order(data: AngularData, axis: float) -> int:
    """Return the even order past which the terms hold more noise than signal."""
    chebyshev = about_axis(data.mean, data.step, axis).real
    gain = np.cumsum(chebyshev**2 - _PENALTY * np.maximum(moment_noise(data), _NEGLIGIBLE) ** 2)
    order = int(data.orders[np.argmax(gain)])
    return max(MIN_ORDER, order + order % 2)


def unresolved_damping(data: AngularData, chebyshev: Floats) -> Floats:
    """Return factors by order that stop a peak sharper than the data's bins from ringing.

    They are all 1 unless the series was cut while its terms were still large.
    """
    order = len(chebyshev) - 1
    last = min(order, int(data.orders[-1]))
    height = np.abs(chebyshev[max(1, last - 2) : last + 1]).max()
    allowed = max(_RINGING, 5 * moment_noise(data)[last // data.step])
    if order < data.orders[-1] - 2 or height <= allowed:
        return np.ones(order + 1)
    degree = np.arange(order + 1)
    return (_RINGING / 5 / height) ** (degree * (degree + 1) / (last * (last + 1)))
