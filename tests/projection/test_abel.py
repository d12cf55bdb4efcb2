import numpy as np
import pytest

from napari_fibre_odf import projection
from napari_fibre_odf.options import KERNELS

THETA = np.linspace(0, 180, 37)


def normalised(shape):
    theta = (np.arange(200_000) + 0.5) * 180 / 200_000
    mass = (shape(theta) * np.sin(np.radians(theta))).mean() * np.pi
    return lambda degrees: shape(degrees) / mass


DISTRIBUTIONS = {
    "polar": normalised(lambda t: np.exp(4 * np.cos(np.radians(t)))),
    "non-polar": normalised(lambda t: np.exp(8 * np.cos(np.radians(t)) ** 2)),
    "girdle": normalised(lambda t: np.exp(-5 * np.cos(np.radians(t)) ** 2)),
    "sharp": normalised(lambda t: np.exp(-100 * np.sin(np.radians(t)) ** 2)),
}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("f", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)
def test_integral_agrees_with_the_matrix(f, kernel):
    chebyshev = projection.chebyshev_from_legendre(projection.legendre_moments(f, 140), kernel)
    np.testing.assert_allclose(
        projection.project(f, THETA, kernel),
        projection.chebyshev_series(chebyshev, THETA),
        atol=1e-7,
    )


@pytest.mark.parametrize("f", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)
def test_inverse_integral_recovers_f_at_the_singular_angles_too(f):
    chebyshev = projection.chebyshev_from_legendre(projection.legendre_moments(f, 140))
    recovered = projection.inverse_project(
        lambda theta: projection.chebyshev_series(chebyshev, theta), THETA
    )
    np.testing.assert_allclose(recovered, f(THETA), atol=1e-6)


def test_a_closed_form_pair():
    # Directions of a stretched Gaussian project to those of a stretched 2D Gaussian.
    def f(theta):
        return (
            0.5 / 3 * (np.sin(np.radians(theta)) ** 2 + np.cos(np.radians(theta)) ** 2 / 9) ** -1.5
        )

    def g(theta):
        return (
            1 / (6 * np.pi) / (np.sin(np.radians(theta)) ** 2 + np.cos(np.radians(theta)) ** 2 / 9)
        )

    np.testing.assert_allclose(projection.project(f, THETA), g(THETA), atol=1e-9)
    np.testing.assert_allclose(projection.inverse_project(g, THETA), f(THETA), atol=1e-7)
    assert projection.chebyshev_moments(g, 4)[[2, 4]] == pytest.approx([0.5, 0.25])


def test_a_distribution_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="finite"):
        projection.project(lambda theta: np.full_like(theta, np.nan), 10)
