"""From an azimuthal scan at a wide scattering angle to the density of its poles.

With the beam normal to the axis, a pole seen at azimuth χ from the axis lies at φ from it, where
cos φ = cos θ_B cos χ. So the scan holds the poles' density at every φ beyond θ_B, and none in the
cap within. Angles are in radians.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from .._typing import Floats

_NODES = 360
_REACH = 2.5  # of the fit in χ, in Bragg angles
_FEWEST_SAMPLES = 8
_WIDEST = np.radians(50)
_PENALTY = 2.0  # in χ², for each e-fold of growth or of heaviness
_GROWTHS = (-3, -1, -0.3, 0.1, 0.3, 1, 2, 4, 8, 16, 32, 64)
_HEAVINESSES = (0, 0.5, 1.5, 3)


def azimuth_of(phi: Floats, bragg: float) -> Floats:
    """Return the azimuth at which poles at `phi`, within ±π/2, are seen; 0 for those in the cap."""
    return np.sign(phi) * np.arccos(np.minimum(np.cos(phi) / np.cos(bragg), 1.0))


def cap_density(chebyshev: Floats, window: Floats, bragg: float) -> Callable[[Floats], Floats]:
    """Return the density in the cap as a function of φ, from a peak fitted to the scan beside it.

    `chebyshev` are the scan's ⟨T_m⟩ about the axis for even m, and `window` the trust in each.

    The peak is Pearson's type VII in sin φ, on a floor, which takes in the Maier–Saupe, Lorentzian
    and affine distributions. A series in φ would follow only broad peaks into the cap.
    """
    from scipy.optimize import minimize  # slow to import, and rarely needed

    spacing = np.pi / 2 / len(chebyshev)
    reach = min(max(_REACH * bragg, _FEWEST_SAMPLES * spacing), _WIDEST)
    samples = np.arange(spacing / 2, max(reach, 3 * spacing), spacing)
    nodes = (np.arange(_NODES) + 0.5) * np.pi / 2 / _NODES
    orders = 2 * np.arange(len(chebyshev))
    series = np.cos(np.outer(samples, orders)) * window * np.where(orders > 0, 2, 1)
    # The peak is seen through the same window as the scan, so coarse bins do not widen it.
    seen, blur = series @ chebyshev, series @ np.cos(np.outer(orders, nodes)) / _NODES
    squares = 1 - (np.cos(bragg) * np.cos(nodes)) ** 2

    def peak(squares: Floats, growth: float, heaviness: float) -> Floats:
        """1 at the cap's edge and exp(`growth`) on the axis, given sin²φ."""
        depth = squares / np.sin(bragg) ** 2
        if abs(heaviness) > 1e-9:
            depth = np.log(np.maximum(1 + np.expm1(heaviness) * depth, 1e-9)) / heaviness
        return np.exp(np.minimum(growth * (1 - depth), max(_GROWTHS)))

    def fit(shape: Floats) -> tuple[Floats, float]:
        basis = np.column_stack([np.ones(len(seen)), blur @ peak(squares, *shape)])
        levels = np.linalg.lstsq(basis, seen)[0]
        return levels, float(np.mean((basis @ levels - seen) ** 2))

    def cost(shape: Floats) -> float:
        # The penalty keeps noise at the cap's edge from passing for the foot of a tall peak.
        return len(seen) * np.log(fit(shape)[1] + 1e-14) + _PENALTY * np.abs(shape).sum()

    start = min(map(np.array, product(_GROWTHS, _HEAVINESSES)), key=cost)
    simplex = start + 0.2 * np.array([[0, 0], [1, 0], [0, 1]])
    shape = minimize(cost, start, method="Nelder-Mead", options={"initial_simplex": simplex}).x
    floor, height = fit(shape)[0]
    lowest = min(floor + height, 0.0)  # a dip ends at zero, but noise about zero keeps its sign
    return lambda phi: np.maximum(floor + height * peak(np.sin(phi) ** 2, *shape), lowest)
