"""The projection integral and its exact inverse, for distributions given as functions."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats
from .matrices import KERNEL_EXPONENTS, check_kernel
from .series import Distribution, evaluate, quadrature

_NODES = 384
_STEP = 2e-4  # radians; balances rounding against the stencil's own error


def project(f: Distribution, theta: ArrayLike, kernel: str = "count") -> Floats:
    """Return g(θ2D), per radian, for the 3D distribution `f`.

    Parameters
    ----------
    f : callable
        Takes an array of θ3D in degrees, 0 to 180. The result has the normalisation of `f`:
        ∫g dθ over 2π equals ∫f sin θ dθ over π.
    theta : array_like
        θ2D in degrees from the axis.
    kernel : {"count", "length", "scattering", "direct"}

    Examples
    --------
    >>> round(float(project(lambda theta: 0.5, 30.0)) * 2 * np.pi, 9)
    1.0
    """
    k = KERNEL_EXPONENTS[check_kernel(kernel)]
    g = _average_over_tilt(f, np.radians(np.asarray(theta, dtype=float)), k)
    if k == 0:
        return g / np.pi
    # Any other kernel loses or gains weight, by an amount that depends on f.
    angles, weights = quadrature(np.pi, _NODES)
    mass = weights @ (np.sin(angles) * evaluate(f, angles))
    return g * mass / (2 * weights @ _average_over_tilt(f, angles, k))


def inverse_project(g: Distribution, theta: ArrayLike) -> Floats:
    """Return f(θ3D) for the smooth 2D distribution `g`, by the exact Abel inverse.

    Parameters
    ----------
    g : callable
        Takes an array of θ2D in degrees, 0 to 180. The result has the normalisation of `g`.
        For noisy data use `from_histogram`, since the inverse differentiates `g`.
    theta : array_like
        θ3D in degrees from the axis, 0°, 90° and 180° included.

    Examples
    --------
    >>> round(float(inverse_project(lambda theta: 1 / (2 * np.pi), 90.0)), 9)
    0.5
    """
    # With cos θ2D = y = cos θ3D sin β, both singularities of the printed form cancel:
    # f = ∫ sin²β (4 g + 2 y dg/dy) dβ.
    beta, weights = quadrature(np.pi / 2, _NODES)
    y = np.cos(np.radians(np.asarray(theta, dtype=float)))[..., None] * np.sin(beta)
    angle = np.arccos(y)

    def shifted(steps: int) -> Floats:
        mirrored = np.pi - np.abs(np.pi - np.abs(angle + steps * _STEP))
        return evaluate(g, mirrored)

    slope = (8 * (shifted(1) - shifted(-1)) - (shifted(2) - shifted(-2))) / (12 * _STEP)
    return (4 * shifted(0) - 2 * y * slope / np.sin(angle)) @ (weights * np.sin(beta) ** 2)


def _average_over_tilt(f: Distribution, theta: Floats, k: float) -> Floats:
    # Integrating over the tilt α out of the plane, cos θ3D = cos α cos θ2D, has no singularity.
    if math.isinf(k):
        return evaluate(f, np.arccos(np.cos(theta)))
    alpha, weights = quadrature(np.pi / 2, _NODES)
    polar = np.arccos(np.cos(theta)[..., None] * np.cos(alpha))
    return evaluate(f, polar) @ (weights * np.cos(alpha) ** (k + 1))
