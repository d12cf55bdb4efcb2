"""Whether the fibres are aligned at all."""

import numpy as np
from scipy.special import stdtrit

from .axis import guiding_order
from .bootstrap import length_error
from .data import AngularData
from .order import moment_noise

LEAST_ALIGNMENT = 0.03
#: The standard errors that make a moment significant, where there are no blocks to resample.
TABLE_SIGMAS = 4.0
# Standard errors beyond the 95% interval, against the moment's length: an automatic axis picks
# the best of all directions, and a slight alignment is what noise can give.
_EXTRA_SIGMAS_BY_LENGTH = ((0.15, 0.4), (2.6, 0.3))
_FEW_BLOCKS = 8


def is_aligned(data: AngularData) -> bool:
    """Return whether the moment that fixes the axis differs from zero."""
    column = guiding_order(data) // data.step
    # Fields of view that differ in how aligned they are still are aligned.
    sampled = data.within or data
    error = length_error(sampled, column)
    if error is None:
        threshold = TABLE_SIGMAS * moment_noise(data)[column]
    else:
        extra = np.interp(abs(data.mean[column]), *_EXTRA_SIGMAS_BY_LENGTH)
        threshold = error * (stdtrit(sampled.freedom, 0.975) + extra)
        if (
            len(sampled.moments) <= _FEW_BLOCKS
        ):  # too few to tell their own scatter: Rayleigh's test
            threshold = max(threshold, min(np.sqrt(3 / len(sampled.moments)), 0.9))
    return bool(abs(data.mean[column]) > max(threshold, LEAST_ALIGNMENT))
