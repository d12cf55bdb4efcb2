import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_fibre_odf as odf
from napari_fibre_odf import projection

THETA = np.linspace(0, 90, 181)


def watson(width):
    """A normalised f whose peak has a standard deviation of `width` degrees."""
    concentration = 0.5 / np.radians(width) ** 2
    x = (np.arange(100_000) + 0.5) / 100_000
    mass = 2 * np.exp(concentration * (x**2 - 1)).mean()
    return lambda theta: np.exp(-concentration * np.sin(np.radians(theta)) ** 2) / mass


def codes(result):
    return [warning.code for warning in result.warnings]


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 600), st.booleans(), st.floats(-400, 400))
def test_moments_of_angles_are_exact_and_turn_with_them(seed, count, polar, turn):
    rng = np.random.default_rng(seed)
    angles, weights = rng.normal(0, 25, count), rng.random(count) + 0.01
    result = odf.from_angles(angles + turn, weights, polar=polar, axis=turn, order=512)
    expected = np.cos(np.outer(np.arange(513), np.radians(angles))) @ weights / weights.sum()
    expected[1::2] *= polar
    np.testing.assert_allclose(result.chebyshev, expected, atol=1e-8)


@pytest.mark.parametrize("width", [10, 10 / 2.355, 2])
def test_a_narrow_f_comes_back_without_ringing(width):
    f = watson(width)
    centres = np.arange(-89.75, 90, 0.5)
    result = odf.from_histogram(centres, projection.project(f, centres))
    assert np.abs(result.f(THETA) - f(THETA)).max() < 0.01 * f(0)
    assert not result.warnings


def test_a_narrow_f_from_angles():
    rng = np.random.default_rng(0)
    rods = rng.normal([0, 0, 1], [np.radians(5), np.radians(5), 0], (200_000, 3))
    result = odf.from_angles(np.degrees(np.arctan2(rods[:, 1], rods[:, 2])))
    f = watson(5)
    assert np.abs(result.f(THETA) - f(THETA)).max() < 0.03 * f(0)


@pytest.mark.parametrize("seed", range(5))
def test_noisy_data_gives_a_smooth_f(seed):
    f = watson(20)
    centres = np.arange(-89.5, 90)
    counts = np.random.default_rng(seed).poisson(100 * projection.project(f, centres))
    result = odf.from_histogram(centres, counts)
    assert 8 <= result.order <= 16
    assert np.abs(result.f(THETA) - f(THETA)).max() < 0.2 * f(0)


def test_a_peak_sharper_than_the_bins_does_not_ring():
    result = odf.from_histogram(np.arange(0, 180, 2), np.arange(90) == 15)
    assert result.axis == pytest.approx(30)
    assert result.hermans == pytest.approx(1, abs=0.002)
    assert result.f(THETA).min() > -0.01 * result.f(0)
    assert not result.warnings


def test_g_and_f_are_normalised_per_radian():
    result = odf.from_angles(np.random.default_rng(0).normal(20, 25, 3000), polar=True)
    theta = (np.arange(1800) + 0.5) / 10
    assert result.g(theta).mean() * 2 * np.pi == pytest.approx(1)
    assert (result.f(theta) * np.sin(np.radians(theta))).mean() * np.pi == pytest.approx(1, 1e-4)
    centres, density = result.histogram(36)
    assert density.mean() * 2 * np.pi == pytest.approx(1)
    np.testing.assert_allclose(density, result.g(centres), atol=0.1)


def test_coarse_bins_are_corrected_for_their_width():
    angles = np.random.default_rng(0).normal(10, 25, 1_000_000)
    counts, edges = np.histogram((angles + 90) % 180 - 90, 12, (-90, 90))
    binned = odf.from_histogram(edges[1:] - 7.5, counts)
    np.testing.assert_allclose(
        binned.chebyshev[:5], odf.from_angles(angles).chebyshev[:5], atol=1e-3
    )


@pytest.mark.parametrize(
    ("centres", "axis"),
    [
        (np.linspace(-90, 90, 90), None),
        (np.arange(0, 361, 2.0), None),
        (np.arange(0, 360, 360 / 179), None),
        (np.random.default_rng(0).permutation(180), None),
        (np.r_[np.arange(-90, 0, 3.0), np.arange(0, 90, 1.0)], None),
        (np.r_[np.arange(0, 20), np.arange(50, 360)], None),
        (np.arange(30, 121), 30),
    ],
    ids=["end twice", "360", "interleaved", "shuffled", "uneven", "gap", "one side"],
)
def test_any_sampling_of_one_density_gives_its_moments(centres, axis):
    doubled = np.radians(2 * (centres - 30.0))
    result = odf.from_histogram(centres, 1 + np.cos(doubled) + 0.4 * np.cos(2 * doubled), axis=axis)
    assert result.axis == pytest.approx(30, abs=0.05)
    assert result.chebyshev[[2, 4]] == pytest.approx([0.5, 0.2], abs=1e-3)
    assert result.hermans_interval is None
    assert not result.warnings


def test_a_wide_gap_is_reported():
    assert "gap" in codes(odf.from_histogram(np.arange(130), 2 + np.cos(np.arange(130) / 30)))


@pytest.mark.parametrize("axis", [-170, -90, 0, 45, 180])
def test_polar_axis_points_at_the_heads(axis):
    rng = np.random.default_rng(0)
    angles = axis + rng.normal(0, 15, 4000) + 180 * (rng.random(4000) < 0.3)
    result = odf.from_angles(angles, polar=True)
    assert -180 < result.axis <= 180
    assert abs((result.axis - axis + 180) % 360 - 180) < 1
    assert result.legendre[1] > 0.3


def test_radians_and_too_low_an_order_are_warned_of():
    angles = np.random.default_rng(0).normal(20, 15, 500)
    assert codes(odf.from_angles(np.radians(angles))) == ["maybe-radians"]
    assert codes(odf.from_angles(angles, order=2)) == ["low-order"]
    assert not codes(odf.from_angles(angles, order=10))


def test_a_vertical_axis_is_plus_ninety():
    assert odf.from_angles([-90, 90, 80, 100]).axis == pytest.approx(90)


def test_intervals_of_angles_cover_the_truth():
    rng = np.random.default_rng(0)
    results = [odf.from_angles(rng.normal(0, 25, 150), order=8) for _ in range(60)]
    truth = odf.inverse_projection_matrix(8)[2, ::2] @ np.exp(
        -0.5 * np.radians(25 * np.arange(0, 9, 2)) ** 2
    )
    low, high = np.array([result.hermans_interval for result in results]).T
    assert ((low < truth) & (truth < high)).mean() >= 0.88
    assert (high - low).mean() < 1.3 * 2 * 1.96 * np.std([result.hermans for result in results])
    assert np.mean([r.axis_interval[0] < 0 < r.axis_interval[1] for r in results]) >= 0.88
    bands = np.array([result.f_interval(10.0) for result in results])
    mean = np.mean([result.f(10.0) for result in results])
    assert ((bands[:, 0] < mean) & (mean < bands[:, 1])).mean() >= 0.88


def test_segments_of_one_fibre_count_as_one_for_the_interval():
    angles = np.random.default_rng(0).normal(0, 25, 60)
    traced = odf.from_angles(angles.repeat(20), groups=np.arange(60).repeat(20), order=8)
    whole = odf.from_angles(angles, order=8)
    assert traced.hermans_interval == pytest.approx(whole.hermans_interval, abs=0.01)
    assert odf.from_angles(angles, groups=["one"] * 60).hermans_interval is None


def test_the_order_of_rows_and_nan_rows_change_nothing():
    angles = np.random.default_rng(0).normal(0, 25, 900)
    assert odf.from_angles([*angles[::-1], np.nan]).hermans_interval == pytest.approx(
        odf.from_angles(angles).hermans_interval
    )


def test_replace_equals_a_fresh_result_and_leaves_the_original():
    angles = np.random.default_rng(0).normal(0, 25, 500)
    result = pickle.loads(pickle.dumps(odf.from_angles(angles)))
    changed = result.replace(axis=5, kernel="length", order=12, settings={"source": "a"})
    fresh = odf.from_angles(angles, axis=5, kernel="length", order=12)
    np.testing.assert_array_equal(changed.legendre_interval, fresh.legendre_interval)
    assert changed.replace(axis=None).axis == result.axis
    assert changed.settings["source"] == "a"
    assert "source" not in result.settings
    with pytest.raises(AttributeError, match="replace"):
        result.axis = 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: odf.from_angles([]), "no angles"),
        (lambda: odf.from_angles([1, 2], [1]), "one for each"),
        (lambda: odf.from_angles([1, 2], [1, -1]), "negative"),
        (lambda: odf.from_angles(["north"]), "numbers"),
        (lambda: odf.from_angles([np.inf]), "infinite"),
        (lambda: odf.from_angles([1], axis=np.nan), "axis"),
        (lambda: odf.from_angles([1], order=1), "range"),
        (lambda: odf.from_angles(np.ones((50, 3))), "one column"),
        (lambda: odf.from_histogram(np.arange(-30, 30), np.ones(60)), "zeros"),
        (lambda: odf.from_histogram(np.linspace(0, np.pi, 60), np.ones(60)), "radians"),
        (lambda: odf.from_histogram([0, 90], [1, 2]), "at least"),
        (lambda: odf.from_histogram(np.arange(180), np.zeros(180)), "empty"),
        (lambda: odf.from_histogram(np.arange(180), -np.ones(180)), "negative"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
