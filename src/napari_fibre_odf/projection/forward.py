"""Order parameters of a known 3D structure, and of its projection."""

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats
from ..options import check_order
from .matrices import KERNEL_EXPONENTS, check_kernel, projection_matrix


def chebyshev_from_legendre(legendre: ArrayLike, kernel: str = "count") -> Floats:
    """Return the ⟨T_m⟩ that an image would show, from ⟨P_l⟩ indexed by order."""
    moments = np.asarray(legendre, dtype=float)
    if moments.ndim != 1 or not moments.size or not moments[0] > 0:
        raise ValueError("Pass ⟨P_l⟩ as a flat list indexed by order, starting with ⟨P0⟩ = 1.")
    chebyshev = projection_matrix(len(moments) - 1, kernel) @ moments
    return chebyshev / chebyshev[0]


def legendre_from_vectors(
    vectors: ArrayLike, order: int, weights: ArrayLike | None = None
) -> Floats:
    """Return ⟨P_l⟩ up to `order` of (n, 3) `vectors`, about their third coordinate's axis."""
    unit, mass = _unit_vectors(vectors, weights)
    x = unit[:, 2]
    previous, current = np.zeros_like(x), np.ones_like(x)
    moments = np.empty(check_order(order) + 1)
    for n in range(order + 1):
        moments[n] = mass @ current
        previous, current = current, ((2 * n + 1) * x * current - n * previous) / (n + 1)
    return moments / moments[0]


def chebyshev_from_vectors(
    vectors: ArrayLike, order: int, weights: ArrayLike | None = None, kernel: str = "count"
) -> Floats:
    """Return ⟨T_m⟩ up to `order` of (n, 3) `vectors` seen along their first coordinate.

    The third coordinate is the symmetry axis, as in the paper. Vectors seen exactly end on
    have no direction in the image and are left out.
    """
    if check_kernel(kernel) == "direct":
        raise ValueError(
            "The 'direct' kernel counts only vectors exactly in the plane. "
            "Use chebyshev_from_legendre(legendre_from_vectors(...), 'direct')."
        )
    unit, mass = _unit_vectors(vectors, weights)
    rho = np.hypot(unit[:, 1], unit[:, 2])
    seen = (rho > 0) & (mass > 0)
    if not seen.any():
        raise ValueError("Every vector points at the viewer. Make the axis the third coordinate.")
    mass = mass[seen] * rho[seen] ** KERNEL_EXPONENTS[kernel]
    theta = np.arctan2(unit[seen, 1], unit[seen, 2])
    return np.array([mass @ np.cos(m * theta) for m in range(check_order(order) + 1)]) / mass.sum()


def _unit_vectors(vectors: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    array = np.asarray(vectors, dtype=float)
    if array.ndim != 2 or array.shape[1] != 3 or not len(array):
        raise ValueError(f"Vectors must have shape (n, 3), not {array.shape}.")
    lengths = np.linalg.norm(array, axis=1)
    if not (np.isfinite(lengths) & (lengths > 0)).all():
        raise ValueError("Some vectors are zero or not finite, so have no direction. Remove them.")
    mass = np.ones(len(array)) if weights is None else np.asarray(weights, dtype=float)
    if mass.shape != lengths.shape or not (mass >= 0).all() or not 0 < mass.sum() < np.inf:
        raise ValueError("Give one finite, non-negative weight per vector, not all zero.")
    return array / lengths[:, None], mass
