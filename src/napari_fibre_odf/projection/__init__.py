"""The projection of an axisymmetric 3D orientation distribution to 2D, and its inverse."""

from .abel import inverse_project, project
from .forward import chebyshev_from_legendre, chebyshev_from_vectors, legendre_from_vectors
from .matrices import inverse_projection_matrix, projection_matrix
from .series import chebyshev_moments, chebyshev_series, legendre_moments, legendre_series

__all__ = [
    "chebyshev_from_legendre",
    "chebyshev_from_vectors",
    "chebyshev_moments",
    "chebyshev_series",
    "inverse_project",
    "inverse_projection_matrix",
    "legendre_from_vectors",
    "legendre_moments",
    "legendre_series",
    "project",
    "projection_matrix",
]
