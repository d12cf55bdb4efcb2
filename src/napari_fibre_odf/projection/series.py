"""Between distributions and their order parameters."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.polynomial.legendre import leggauss, legval, legvander
from numpy.typing import ArrayLike

from .._typing import Floats
from ..options import check_order

Distribution: TypeAlias = Callable[[Floats], ArrayLike]

_NODES = 1024


def chebyshev_series(chebyshev: ArrayLike, theta: ArrayLike) -> Floats:
    """Return g, per radian, from ⟨T_m⟩ at `theta` degrees from the axis."""
    coefficients = np.array(chebyshev, dtype=float) / np.pi
    coefficients[0] /= 2
    return chebval(np.cos(np.radians(np.asarray(theta, dtype=float))), coefficients)


def legendre_series(legendre: ArrayLike, theta: ArrayLike) -> Floats:
    """Return f from ⟨P_l⟩ at `theta` degrees from the axis."""
    moments = np.asarray(legendre, dtype=float)
    coefficients = moments * (np.arange(len(moments)) + 0.5)
    return legval(np.cos(np.radians(np.asarray(theta, dtype=float))), coefficients)


def legendre_basis(theta: Floats, order: int) -> Floats:
    """Return the matrix, ``[l, angle]``, that takes rows of ⟨P_l⟩ to f at `theta` degrees."""
    return (legvander(np.cos(np.radians(theta)), order) * (np.arange(order + 1) + 0.5)).T


def legendre_moments(f: Distribution, order: int) -> Floats:
    """Return ⟨P_l⟩ up to `order` of `f`, a function of an array of degrees (0 to 180).

    `f` need not be normalised.
    """
    theta, weights = quadrature(np.pi)
    mass = weights * np.sin(theta) * evaluate(f, theta)
    return _normalised(mass @ legvander(np.cos(theta), check_order(order)))


def chebyshev_moments(g: Distribution, order: int) -> Floats:
    """Return ⟨T_m⟩ up to `order` of `g`, a function of an array of degrees (0 to 180).

    `g` need not be normalised.
    """
    theta, weights = quadrature(np.pi)
    harmonics = np.cos(np.outer(theta, np.arange(check_order(order) + 1)))
    return _normalised((weights * evaluate(g, theta)) @ harmonics)


def evaluate(function: Distribution, radians: Floats) -> Floats:
    """Call a user's function of degrees on a flat array, allowing it to return a constant."""
    values = np.asarray(function(np.degrees(radians).ravel()), dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("The distribution gave NaN or infinity. It must be finite on 0° to 180°.")
    return np.broadcast_to(values, (radians.size,)).reshape(radians.shape)


@lru_cache
def quadrature(end: float, nodes: int = _NODES) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on (0, `end`)."""
    x, weights = leggauss(nodes)
    return (x + 1) * end / 2, weights * end / 2


def _normalised(moments: Floats) -> Floats:
    if not moments[0] > 0:
        raise ValueError("The distribution has no positive weight. Pass a density.")
    return moments / moments[0]
