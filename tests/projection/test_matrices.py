"""The matrices against the paper's printed sums in exact arithmetic, and against Monte Carlo."""

from fractions import Fraction
from functools import cache
from math import comb, factorial, pi

import numpy as np
import pytest
from scipy.special import eval_legendre

import napari_fibre_odf as odf
from napari_fibre_odf import projection
from napari_fibre_odf.options import KERNELS
from napari_fibre_odf.projection.matrices import invert_moments, naive_legendre


def half_gamma(twice):
    """Γ(twice / 2), without the factor √π that it has when `twice` is odd."""
    if twice % 2 == 0:
        return Fraction(factorial(twice // 2 - 1))
    n = twice // 2
    return Fraction(factorial(2 * n), 4**n * factorial(n))


def printed_forward(m, n):
    if n < m or (n - m) % 2:
        return 0.0
    total = sum(
        (-4) ** k * comb(n, k) * comb(2 * n - 2 * k, n) * comb(n - 2 * k, (n - m) // 2 - k)
        * half_gamma(n - 2 * k + 2) / half_gamma(n - 2 * k + 3)
        for k in range((n - m) // 2 + 1)
    )  # fmt: skip
    return float(total * (2 * n + 1) / (2 * 4**n)) * (pi if n % 2 else 1)


@cache
def printed_l(m, n):
    if (m + n) % 2:
        return 0
    return sum(
        Fraction((-1) ** k * comb(m, k) * comb(2 * m - 2 * k, m) * 2, 2**m * (1 + m + n - 2 * k))
        for k in range(m // 2 + 1)
    )


def printed_inverse(n, m):
    if m == 0:
        return float(n == 0)
    total = sum(
        (-1) ** k * 2 ** (m - 2 * k) * (2 + m - 2 * k)
        * Fraction(factorial(m - k - 1), factorial(k) * factorial(m - 2 * k))
        * half_gamma(m - 2 * k + 3) / half_gamma(m - 2 * k + 4) * printed_l(n, m - 2 * k)
        for k in range(m // 2 + 1)
    )  # fmt: skip
    return float(total * m / 2) / (pi if m % 2 else 1)


@pytest.mark.parametrize(
    ("build", "printed"),
    [(odf.projection_matrix, printed_forward), (odf.inverse_projection_matrix, printed_inverse)],
)
def test_matrix_equals_the_printed_sums(build, printed):
    exact = [[printed(row, column) for column in range(61)] for row in range(61)]
    np.testing.assert_allclose(build(60), exact, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("row", "column"), [(2, 512), (300, 512), (1, 511), (511, 511)])
def test_highest_orders_equal_the_printed_sums(row, column):
    assert odf.projection_matrix(512)[row, column] == pytest.approx(
        printed_forward(row, column), abs=1e-11
    )


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("order", [0, 1, 7, 200, 512])
def test_inverse_is_inverse(order, kernel):
    product = odf.projection_matrix(order, kernel) @ odf.inverse_projection_matrix(order, kernel)
    np.testing.assert_allclose(product, np.eye(order + 1), atol=1e-10)


@pytest.fixture(scope="module")
def rods():
    vectors = np.random.default_rng(1).normal([0, 0, 1], [1, 1, 3], (1_000_000, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def true_legendre(rods, order):
    return np.array([eval_legendre(n, rods[:, 2]).mean() for n in range(order + 1)])


@pytest.mark.parametrize(("kernel", "power"), [("count", 0), ("length", 1), ("scattering", -1)])
def test_kernel_against_weighted_rods(rods, kernel, power):
    weights = np.hypot(rods[:, 1], rods[:, 2]) ** power
    angles = np.degrees(np.arctan2(rods[:, 1], rods[:, 2]))
    result = odf.from_angles(angles, weights, polar=True, axis=0, kernel=kernel, order=24)
    np.testing.assert_allclose(result.legendre[:5], true_legendre(rods, 4), atol=0.003)


def test_direct_kernel_against_rods_in_the_plane(rods):
    flat = rods[np.abs(rods[:, 0]) < 0.02]
    angles = np.degrees(np.arctan2(flat[:, 1], flat[:, 2]))
    result = odf.from_angles(angles, polar=True, axis=0, kernel="direct", order=24)
    np.testing.assert_allclose(result.legendre[:5], true_legendre(rods, 4), atol=0.01)


def test_scattering_kernel_obeys_the_equatorial_pole_identity(rods):
    poles = np.cross(rods, np.random.default_rng(2).normal(size=rods.shape))
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    legendre = true_legendre(poles[:200_000], 0).tolist()
    legendre += [0.0 if n % 2 else eval_legendre(n, poles[:, 2]).mean() for n in range(1, 15)]
    azimuth = np.arange(-89.5, 90)
    scan = projection.legendre_series(legendre, azimuth)  # a detector sees the poles' own density
    fibres = odf.from_histogram(azimuth + 90, scan, axis=0, kernel="scattering", order=14)
    assert fibres.hermans == pytest.approx(-2 * legendre[2], abs=1e-3)
    assert fibres.hermans == pytest.approx(true_legendre(rods, 2)[2], abs=0.003)


@pytest.mark.parametrize("kernel", ["count", "length", "scattering"])
def test_forward_route_from_vectors(rods, kernel):
    legendre = projection.legendre_from_vectors(rods, 24)
    np.testing.assert_allclose(legendre[:4], true_legendre(rods, 3), atol=1e-12)
    chebyshev = projection.chebyshev_from_vectors(rods, 5, kernel=kernel)
    predicted = projection.chebyshev_from_legendre(legendre, kernel)
    np.testing.assert_allclose(predicted[:6], chebyshev, atol=0.004)


def test_the_papers_table(rods):
    result = odf.from_angles(np.degrees(np.arctan2(rods[:, 1], rods[:, 2])), polar=True, order=20)
    np.testing.assert_allclose(
        result.chebyshev[1:6], [0.245151, 0.519902, 0.161026, 0.269882, 0.095817], atol=0.003
    )
    np.testing.assert_allclose(
        result.legendre[1:6], [0.233466, 0.473091, 0.147576, 0.241137, 0.086754], atol=0.003
    )
    np.testing.assert_allclose(
        result.naive_legendre[1:6], [0.243665, 0.636382, 0.190669, 0.445402, 0.146383], atol=0.01
    )


def test_false_values_are_means_of_legendre_polynomials():
    angles = np.random.default_rng(3).uniform(0, 2, 50)
    chebyshev = np.cos(np.outer(np.arange(31), angles)).mean(axis=1)
    expected = [eval_legendre(n, np.cos(angles)).mean() for n in range(31)]
    np.testing.assert_allclose(naive_legendre(chebyshev), expected, atol=1e-12)


@pytest.mark.parametrize("kernel", KERNELS)
def test_isotropic_maps_to_isotropic(kernel):
    isotropic = np.eye(21)[0]
    np.testing.assert_allclose(odf.projection_matrix(20, kernel) @ isotropic, isotropic)
    np.testing.assert_allclose(invert_moments(isotropic, kernel), isotropic)


def test_changing_a_matrix_does_not_reach_the_next_caller():
    odf.projection_matrix(4)[:] = 0
    assert odf.projection_matrix(4)[2, 2] == pytest.approx(1.25)


@pytest.mark.parametrize("arguments", [(-1,), (513,), (2.5,), (True,), (4, "area"), (4, None)])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=r"[Oo]rder|kernel"):
        odf.projection_matrix(*arguments)
