"""One result against another."""

import math
from typing import NamedTuple

from .record import Result


class Difference(NamedTuple):
    """A difference in ⟨P2⟩, with its 95% sampling interval if both results have one."""

    value: float
    interval: tuple[float, float] | None


def difference(first: Result, second: Result) -> Difference:
    """Return ⟨P2⟩ of `first` less that of `second`, taken as independent samples."""
    if not (isinstance(first, Result) and isinstance(second, Result)):
        raise ValueError("A difference needs two results, such as measure gives.")
    value = first.hermans - second.hermans
    one, other = first.hermans_interval, second.hermans_interval
    if one is None or other is None:
        return Difference(value, None)
    below = math.hypot(first.hermans - one[0], other[1] - second.hermans)
    above = math.hypot(one[1] - first.hermans, second.hermans - other[0])
    return Difference(value, (value - below, value + above))
