"""Widths, indices and fits, against distributions whose values are known in closed form."""

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.options import FIT_MODELS
from napari_fibre_odf.projection import project

THETA = np.arange(-90, 90, 0.5)


def von_mises_width(concentration):
    """Of exp(κ cos 2θ), half way between its least and its greatest."""
    return np.degrees(np.arccos(np.log(np.cosh(concentration)) / concentration))


@pytest.mark.parametrize("concentration", [1.0, 5.0, 40.0])
def test_a_watson_distribution(concentration):
    def f(theta):
        return np.exp(concentration * (np.cos(np.radians(theta)) ** 2 - 1))

    values = odf.from_histogram(THETA + 70, project(f, THETA)).descriptors
    polar = np.radians(np.arange(0.005, 90, 0.01))
    weights = f(np.degrees(polar)) * np.sin(polar)
    assert values["fwhm_3d"] == pytest.approx(von_mises_width(concentration / 2), abs=0.3)
    assert values["krenchel"] == pytest.approx(
        np.average(np.cos(polar) ** 4, weights=weights), abs=1e-3
    )
    assert values["dispersion"] == pytest.approx(
        np.average(np.sin(polar) ** 2, weights=weights) / 2, abs=1e-3
    )


@pytest.mark.parametrize("floor", [0, 3])
def test_the_width_in_2d_is_that_above_the_floor(floor):
    values = odf.from_histogram(
        THETA, floor + np.exp(4 * np.cos(np.radians(2 * THETA)))
    ).descriptors
    assert values["fwhm_2d"] == pytest.approx(von_mises_width(4), abs=0.1)
    assert values["orientation_index"] == pytest.approx(1 - von_mises_width(4) / 180, abs=1e-3)


@pytest.mark.parametrize("centre", [0, 37, 88, -89.5])
@pytest.mark.parametrize("model", FIT_MODELS)
def test_a_fit_recovers_its_own_model_across_the_ends(model, centre):
    laps = THETA - centre + 180 * np.arange(-200, 201)[:, None]
    peak = {
        "gaussian": np.exp(-4 * np.log(2) * (laps / 16) ** 2).sum(axis=0),
        "lorentzian": (1 / (1 + (2 * laps / 16) ** 2)).sum(axis=0),
        "von-mises": np.exp(
            np.log(2) / (1 - np.cos(np.radians(16))) * np.cos(np.radians(2 * laps[0]))
        ),
    }[model]
    result = odf.from_histogram(THETA, 0.3 + 0.7 * peak / peak.mean(), axis=10)
    fit = result.fit(model)
    assert abs((fit.centre - centre + 90) % 180 - 90) < 0.05
    assert (fit.fwhm, fit.share) == (pytest.approx(16, abs=0.4), pytest.approx(0.7, abs=0.01))
    assert fit.goodness > max(
        0.999, result.fit("gaussian" if model == "lorentzian" else "lorentzian").goodness
    )


@pytest.mark.parametrize("counts", [np.ones(360), np.random.default_rng(0).poisson(50, 360)])
def test_no_peak_has_no_width(counts):
    result = odf.from_histogram(THETA, counts)
    assert [result.descriptors[k] for k in ("fwhm_2d", "fwhm_3d", "orientation_index")] == [
        None
    ] * 3
    assert result.descriptors["dispersion"] == pytest.approx(1 / 3, abs=0.01)
    assert (result.fit("gaussian").fwhm, result.fit("gaussian").centre) == (None, None)
    with pytest.raises(ValueError, match="von-mises"):
        result.fit("voigt")


@pytest.mark.parametrize("kernel", ["count", "scattering"])
def test_a_faint_ripple_in_g_does_not_pass_for_the_width_of_f(kernel):
    doubled = np.radians(2 * THETA)
    clean = np.exp(np.cos(doubled))
    rippled = clean + 0.006 * sum(np.cos(k * doubled) for k in range(20, 45))
    expected, found = (odf.from_histogram(THETA, g, kernel=kernel) for g in (clean, rippled))
    assert found.f(0) > 1.5 * expected.f(0)
    assert found.descriptors["fwhm_3d"] == pytest.approx(expected.descriptors["fwhm_3d"], abs=1)
