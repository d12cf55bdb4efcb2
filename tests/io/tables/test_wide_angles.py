"""Wide-angle scans against the geometry of diffraction, integrated directly."""

import json

import numpy as np
import pytest
from scipy.special import i0

from napari_fibre_odf import load_result, pool, save_result
from napari_fibre_odf.cli import main
from napari_fibre_odf.io.rows import result_row
from napari_fibre_odf.io.tables import read_table
from napari_fibre_odf.study.methods import methods_paragraph

AXIS = 70.0
AZIMUTHS = np.arange(0.5, 360)


def hermans(k):
    """⟨P2⟩ of fibres whose density is exp(k cos²θ)."""
    x, weights = np.polynomial.legendre.leggauss(400)
    return np.average(1.5 * x**2 - 0.5, weights=weights * np.exp(k * x**2))


def exact_scan(kind, k, two_theta):
    """The density of poles along the scattering vector, with the beam along z."""
    chi, turn = np.radians(AZIMUTHS), np.radians(two_theta)
    vectors = np.sin(turn) * np.cos(chi), np.sin(turn) * np.sin(chi), np.cos(turn) - 1 + 0 * chi
    along = [np.cos(np.radians(AXIS)), np.sin(np.radians(AXIS)), 0]
    square = (along @ np.array(vectors) / np.linalg.norm(vectors, axis=0)) ** 2
    if kind == "meridional":
        return np.exp(k * square)
    half = k * (1 - square) / 2  # the mean over the fibres at right angles to a pole
    return np.exp(half) * i0(half)


@pytest.mark.parametrize("axis", [None, AXIS])
@pytest.mark.parametrize(
    ("kind", "k"),
    [*(("equatorial", k) for k in (0.5, 3, 10, 100)), *(("meridional", k) for k in (0.5, 3, 10))],
)
def test_an_exact_scan_at_40_degrees(save, invert, kind, k, axis):
    path = save(AZIMUTHS, exact_scan(kind, k, 40))
    result = invert(path, scan=kind, two_theta=40, axis=axis)
    assert result.hermans == pytest.approx(hermans(k), abs=0.003)
    assert result.axis == pytest.approx(AXIS, abs=0.01)
    assert result.settings["two_theta"] == 40
    unseen = kind == "meridional" and k >= 3
    assert [warning.code for warning in result.warnings] == ["gap"] * unseen


PEAKS = {
    "maier-saupe": lambda phi, width: 2 ** -((np.sin(phi) / np.sin(width)) ** 2),
    "gaussian": lambda phi, width: 2 ** -((phi / width) ** 2),
    "lorentzian": lambda phi, width: 1 / (1 + (np.sin(phi) / np.sin(width)) ** 2),
    "on a floor": lambda phi, width: 0.02 + 2 ** -((np.sin(phi) / np.sin(width)) ** 2),
    "cone": lambda phi, width: 2 ** -(((phi - 0.3) / width) ** 2),
}


def meridional(shape, half_width, two_theta, step):
    """Azimuths, the mean intensity in each bin, and the true ⟨P2⟩."""
    centres, width = np.arange(step / 2, 360, step), np.radians(half_width)
    chi = np.radians(centres[:, None] + step * np.linspace(-0.45, 0.45, 10) - AXIS)
    seen = PEAKS[shape](np.arccos(np.abs(np.cos(np.radians(two_theta / 2)) * np.cos(chi))), width)
    phi = np.radians(np.arange(0.01, 90, 0.02))
    truth = np.average(1.5 * np.cos(phi) ** 2 - 0.5, weights=PEAKS[shape](phi, width) * np.sin(phi))
    return centres, seen.mean(axis=1), truth


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("half_width", [25, 12, 7])
@pytest.mark.parametrize("shape", ["maier-saupe", "gaussian", "lorentzian", "on a floor"])
def test_a_meridional_peak_is_followed_into_the_unseen_cap(save, invert, shape, half_width, step):
    centres, scan, truth = meridional(shape, half_width, 40, step)
    result = invert(save(centres, scan), scan="meridional", two_theta=40)
    assert result.hermans == pytest.approx(truth, abs=0.005)


@pytest.mark.parametrize("two_theta", [10, 25, 60])
@pytest.mark.parametrize("shape", PEAKS)
def test_a_meridional_scan_is_right_or_warned_of(save, invert, shape, two_theta):
    rng = np.random.default_rng(0)
    for half_width, step in ((30, 5), (10, 2), (3, 1), (3, 5)):
        centres, scan, truth = meridional(shape, half_width, two_theta, step)
        path = save(centres, rng.poisson(5000 * step * scan / scan.max()))
        result = invert(path, scan="meridional", two_theta=two_theta, axis=AXIS, gaps="missing")
        warned = "gap" in [warning.code for warning in result.warnings]
        assert warned or result.hermans == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(("kind", "k"), [("equatorial", -2), ("meridional", 4)])
def test_another_axis_corrects_the_scan_anew(save, invert, tmp_path, kind, k):
    # The faulty third column adds a warning, which must outlive the change.
    path = save(AZIMUTHS, exact_scan(kind, k, 40), [1, "oops", *[1] * 358], header="chi,a,b")
    wrong = invert(path, scan=kind, two_theta=40, axis=AXIS + 90)
    save_result(wrong, tmp_path / "result.json")
    for start in (wrong, load_result(tmp_path / "result.json"), wrong.replace(order=20)):
        assert start.replace(axis=AXIS).hermans == pytest.approx(hermans(k), abs=0.005)
        for axis in (None, AXIS, 10):
            changed = start.replace(axis=axis, order=None)
            read = invert(path, scan=kind, two_theta=40, axis=axis)
            np.testing.assert_allclose(changed.legendre, read.legendre, atol=1e-9)
            assert changed.warnings == read.warnings


def test_another_axis_is_refused_if_the_first_filled_gaps(save, invert):
    path = save(AZIMUTHS[70:160], exact_scan("equatorial", 3, 40)[70:160])
    result = invert(path, scan="equatorial", two_theta=40, axis=AXIS)
    assert result.replace(axis=AXIS + 180, order=30).hermans == pytest.approx(hermans(3), abs=0.005)
    with pytest.raises(ValueError, match="open its table again"):
        result.replace(axis=60)


@pytest.mark.parametrize("second", [40, 25])
def test_another_axis_is_refused_for_a_pool_of_corrected_scans(save, invert, second):
    pooled = pool(
        invert(
            save(AZIMUTHS, exact_scan("equatorial", k, angle)), scan="equatorial", two_theta=angle
        )
        for k, angle in ((3, 40), (4, second))
    )
    truth = (hermans(3) + hermans(4)) / 2
    assert pooled.replace(order=30).hermans == pytest.approx(truth, abs=0.005)
    with pytest.raises(ValueError, match="open its table again"):
        pooled.replace(axis=10)


def test_the_methods_name_the_scan_and_its_angle(save, invert):
    path = save(AZIMUTHS, exact_scan("equatorial", 4, 40))
    rows = [result_row(invert(path, scan="equatorial", two_theta=each)) for each in (40, 40, None)]
    text = methods_paragraph(rows)
    assert "2 equatorial azimuthal X-ray scans, corrected for the Bragg angle at 2θ = 40°" in text
    assert "1 equatorial azimuthal X-ray scan, assuming small" in text


def test_the_curves_are_those_of_small_angles(save, invert):
    wide = invert(save(AZIMUTHS, exact_scan("equatorial", 4, 60)), scan="equatorial", two_theta=60)
    small = invert(save(AZIMUTHS, exact_scan("equatorial", 4, 0.01)), scan="equatorial")
    theta = np.arange(0, 91, 10)
    np.testing.assert_allclose(wide.f(theta), small.f(theta), atol=0.02)
    np.testing.assert_allclose(wide.histogram()[1], small.histogram()[1], atol=0.005)


def test_a_peak_as_narrow_as_the_bins_does_not_ring(save, invert):
    path = save(AZIMUTHS[::5], exact_scan("equatorial", 100, 40)[::5])
    result = invert(path, scan="equatorial", two_theta=40)
    assert result.hermans == pytest.approx(hermans(100), abs=0.005)


def test_fibres_across_a_given_axis(save, invert):
    path = save(AZIMUTHS, exact_scan("equatorial", -2, 40))
    result = invert(path, scan="equatorial", two_theta=40, axis=AXIS)
    assert result.hermans == pytest.approx(hermans(-2), abs=0.005)


@pytest.mark.parametrize("k", [3, 30])
def test_noise_about_an_empty_tail_is_not_amplified(save, invert, k):
    scan = exact_scan("equatorial", k, 40)
    rng = np.random.default_rng(0)
    for _ in range(10):
        path = save(AZIMUTHS, rng.poisson(3000 * scan / scan.max() + 200))
        result = invert(path, scan="equatorial", two_theta=40, background=200)
        assert result.hermans == pytest.approx(hermans(k), abs=0.02)


def test_only_a_scan_says_that_small_angles_were_assumed(save, invert):
    path = save(AZIMUTHS, exact_scan("equatorial", 3, 40))
    result = invert(path, scan="equatorial")
    assert result.hermans < hermans(3) - 0.02
    assert "Small angles were assumed" in result.settings["read_as"]
    assert result.settings["two_theta"] is None
    assert "Small angles" not in invert(path).settings["read_as"]


def test_two_theta_needs_a_scan_and_a_possible_angle(save, sample):
    path = save(AZIMUTHS, exact_scan("equatorial", 3, 40))
    with pytest.raises(ValueError, match='scan="equatorial"'):
        read_table(path, two_theta=40)
    for angle in (-1, 180, np.nan, "40"):
        with pytest.raises(ValueError, match="scattering angle in degrees"):
            read_table(path, scan="equatorial", two_theta=angle)
    with pytest.raises(ValueError, match="`two_theta` does not apply"):
        read_table(save(sample), two_theta=40)


def test_the_command_line(save, capsys):
    command = ["invert", str(save(AZIMUTHS, exact_scan("equatorial", 3, 40))), "--scan=equatorial"]
    assert main([*command, "--two-theta", "40", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["P2"] == pytest.approx(hermans(3), abs=0.003)
    assert main(command) == 0
    assert "--two-theta" in capsys.readouterr().out
