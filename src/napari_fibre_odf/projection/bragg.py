"""From an azimuthal scan at a wide scattering angle to the scan that small angles would give.

With the beam normal to the axis, a pole seen at azimuth χ from the axis lies at φ from it, where
cos φ = cos θ_B cos χ. So the scan holds the poles' density at every φ beyond θ_B, and none nearer.
"""

from collections.abc import Callable

import numpy as np

from .._typing import Floats

_BANDS = 3
_BAND_WIDTH = 0.6  # of the unseen cap, in cos²φ
_NODES = 64
_FLOOR = 0.05  # of the mean intensity
_MOST_GROWTH = 8.0  # in e-folds


def small_angle_scan(
    scan: Callable[[Floats], Floats], phi: Floats, bragg: float
) -> tuple[Floats, Floats]:
    """Return the poles' density at `phi`, with the unseen cap extrapolated and with it level.

    `scan` is a function of χ with period π and a mean of 1. Angles are in radians, and `phi` lies
    within ±π/2.
    """
    cosines = np.cos(phi) / np.cos(bragg)
    level = scan(np.sign(phi) * np.arccos(np.minimum(cosines, 1.0)))
    unseen = cosines > 1
    if not unseen.any():
        return level, level
    # The logarithm of a peak is nearly linear in cos²φ. Means over bands keep the noise down.
    width = min(_BAND_WIDTH * np.tan(bragg) ** 2, 1 / _BANDS)
    depths = (np.arange(_BANDS * _NODES) + 0.5) / _NODES
    chi = np.arcsin(np.sqrt(depths * width))
    means = ((scan(chi) + scan(-chi)) / 2).reshape(_BANDS, _NODES).mean(axis=1)
    floor = _FLOOR - 2 * min(means.min(), 0.0)  # so that an empty tail has a logarithm
    logs = np.log(means + floor)
    trend = np.polyfit(np.arange(_BANDS) + 0.5, logs, _BANDS - 1)
    growth = np.polyval(trend, (1 - cosines[unseen] ** 2) / width)
    extrapolated = level.copy()
    extrapolated[unseen] = np.exp(np.minimum(growth, logs[0] + _MOST_GROWTH)) - floor
    level[unseen] = np.exp(np.polyval(trend, 0.0)) - floor
    return extrapolated, level
