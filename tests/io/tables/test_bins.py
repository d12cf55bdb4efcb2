from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

from napari_fibre_odf.io.tables import read_table

T2 = 0.69777
EDGES = np.concatenate([np.arange(-90, 0, 10), np.arange(0, 50, 2), np.arange(50, 91, 10)])
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2


def assert_is_the_peak(result, tolerance=1e-3):
    assert result.axis == pytest.approx(25, abs=100 * tolerance)
    assert result.chebyshev[2] == pytest.approx(T2, abs=tolerance)
    assert result.warnings == ()


@pytest.fixture
def counts(peak):
    return np.array([quad(peak, a, b)[0] for a, b in pairwise(EDGES)])


@pytest.mark.parametrize(
    ("start", "stop", "turn"), [(-90, 90, 180), (0, 181, 180), (0, 361, 360), (-180, 180, 360)]
)
def test_any_range_in_any_order(save, invert, peak, start, stop, turn):
    t = np.random.default_rng(0).permutation(np.arange(start, stop, 2))
    result = invert(save(t, peak(t)))
    assert_is_the_peak(result)
    assert f"range is {turn}°" in result.settings["read_as"]
    assert "Sorted" in result.settings["read_as"]


@pytest.mark.parametrize("header", [(), "angle,count"])
def test_counts_in_uneven_bins(save, invert, counts, header):
    assert_is_the_peak(invert(save(CENTRES, counts, header=header)), 0.005)


@pytest.mark.parametrize("header", [(), "angle,density"])
def test_density_in_uneven_bins(save, invert, counts, header):
    assert_is_the_peak(invert(save(CENTRES, counts / np.diff(EDGES), header=header)), 0.005)


def test_a_curve_sampled_at_irregular_angles(save, invert, peak):
    t = np.sort(np.random.default_rng(0).uniform(0, 360, 300))
    assert_is_the_peak(invert(save(t, peak(t))), 0.003)


def test_gradually_widening_bins_are_in_doubt(save, invert, peak):
    t = 25 + 90 * np.sinh(np.linspace(-2, 2, 80)) / np.sinh(2)
    path = save(t, peak(t))
    assert "bin_values" in invert(path).warnings[0].message
    assert_is_the_peak(invert(path, bin_values="density"), 0.003)
    assert invert(path, bin_values="counts").chebyshev[2] > T2 + 0.05


@pytest.mark.parametrize("header", [(), "bin_start,bin_end,count", "angle from,angle to,n"])
def test_bins_given_by_both_edges(save, invert, counts, header):
    assert_is_the_peak(invert(save(EDGES[:-1], EDGES[1:], counts, header=header)), 0.005)


def test_bins_labelled_by_an_edge(save, invert, peak, counts):
    t = np.arange(-88, 90, 4)
    assert_is_the_peak(invert(save(t - 2, peak(t)), bin_labels="lower"))
    assert_is_the_peak(invert(save(t + 2, peak(t)), bin_labels="upper"))
    assert_is_the_peak(invert(save(EDGES[:-1], counts, header="bin edge,count")), 0.005)


def test_end_points_may_be_halves_of_one_bin(save, invert, peak):
    t = np.arange(25, 206, 3)
    halved = peak(t) * np.where((t == 25) | (t == 205), 0.5, 1)
    assert_is_the_peak(invert(save(t, halved), end_points="sum"))


def test_a_tally_omits_its_empty_bins(save, invert):
    angles = 4 * np.rint(np.random.default_rng(1).normal(25, 12, 200) / 4)
    path = save(*np.unique(angles, return_counts=True), header="angle,count")
    expected = abs(np.exp(2j * np.radians(angles)).mean())
    assert invert(path).chebyshev[2] == pytest.approx(expected, abs=0.002)
    with pytest.raises(ValueError, match="covers only"):
        invert(path, gaps="missing")


def test_one_quadrant_is_mirrored(save, invert, peak):
    t = np.arange(1, 90, 2)
    path = save(t, peak(t, 90))
    assert [warning.code for warning in invert(path).warnings] == ["guessed-layout"]
    result = invert(path, angle_range=90)
    assert (result.axis, result.chebyshev[2]) == pytest.approx((90, T2), abs=1e-3)
    assert result.warnings == ()
    with pytest.raises(ValueError, match="covers only 90° of 180°"):
        invert(path, angle_range=180)


def test_a_narrow_range_is_refused_unless_the_rest_is_empty(save, invert):
    path = save(np.arange(10.5, 50), np.full(40, 7.5))
    with pytest.raises(ValueError, match=r'covers only 40°.*gaps="empty"'):
        invert(path)
    assert invert(path, gaps="empty").chebyshev[2] == pytest.approx(np.sinc(40 / 180), abs=1e-3)


def test_options_for_histograms_are_refused_for_a_list(save, sample):
    with pytest.raises(ValueError, match="`background` does not apply"):
        read_table(save(sample), background=3)
