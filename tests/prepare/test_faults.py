"""Faults of real instruments are corrected or flagged, against simulated truth."""

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.io.rows import result_row
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import Faults, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("estimator", ESTIMATORS)


def scene(imaging="surface", hermans=0.35, axis=0, shape=(640, 720), snr=8, cover=1.5, **faults):
    return simulate(
        shape,
        imaging=imaging,
        hermans=hermans,
        axis=axis,
        radius=1.8,
        length=120,
        cover=cover,
        snr=snr,
        dark=imaging == "transmission",
        faults=Faults(**faults),
    )


def measure(sample, **keywords):
    return odf.measure(sample.image, **{"imaging": sample.imaging, "axis": sample.axis} | keywords)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("imaging", ["surface", "transmission", "section"])
def test_a_clean_picture_is_left_alone_and_its_range_holds_the_truth(imaging):
    sample = scene(imaging, hermans=0.65)
    result = measure(sample)
    assert (result.settings["corrections"], result.warnings) == ([], ())
    (low, high), (inner_low, inner_high) = result.hermans_range, result.hermans_interval
    assert low < min(inner_low, sample.hermans) < max(inner_high, sample.hermans) < high < low + 0.2


@both
@pytest.mark.parametrize("axis", [0, 90])
@pytest.mark.parametrize("faults", [{"line_gain": 0.12}, {"streaks": 0.4}])
def test_scan_lines_are_taken_off(estimator, axis, faults):
    clean, lined = measure(scene(axis=axis), estimator=estimator), scene(axis=axis, **faults)
    result = measure(lined, estimator=estimator)
    assert "scan lines" in result.settings["corrections"]
    assert result.hermans == pytest.approx(clean.hermans, abs=0.04)
    turned = odf.measure(
        np.rot90(lined.image), imaging="surface", axis=axis + 90, estimator=estimator
    )
    assert turned.hermans == pytest.approx(result.hermans, abs=0.01)


@pytest.mark.parametrize("line_gain", [0, 0.08])
def test_fibres_along_the_rows_survive(line_gain):
    sample = scene(hermans=0.98, line_gain=line_gain)
    result = measure(sample)
    assert result.hermans == pytest.approx(sample.hermans, abs=0.02)
    assert line_gain or not result.settings["corrections"]


@both
@pytest.mark.parametrize("turns", [0, 1])
def test_side_light_on_a_surface_is_taken_off(estimator, turns):
    sample = scene(side_light=0.7, axis=90 * turns, direction=90 * turns)
    result, plain = (measure(sample, estimator=estimator, corrections=on) for on in (True, False))
    assert result.settings["corrections"] == ["side light"]
    assert result.correction == pytest.approx(result.hermans - plain.hermans, abs=1e-6)
    assert abs(result.hermans - sample.hermans) < 0.7 * abs(plain.hermans - sample.hermans)
    assert result.hermans_range[0] < sample.hermans < result.hermans_range[1]


def test_polarised_light_is_flagged_and_not_corrected():
    sample = scene("section", polarisation=0.5, direction=90, cover=0.7)
    result = measure(sample)
    assert (result.settings["corrections"], result.correction) == ([], 0.0)
    assert "directional-contrast" in codes(result)
    assert result.hermans_range[0] < sample.hermans < result.hermans_range[1]


def test_a_support_film_calls_for_a_coarser_scale():
    sample = scene("transmission", hermans=0.85, film=0.9, film_grain=1.8, snr=20)
    result = measure(sample)
    assert result.settings["sigma"] > 1.2 * measure(scene("transmission")).settings["sigma"]
    assert result.hermans_range[0] < sample.hermans < result.hermans_range[1]


@pytest.mark.parametrize("fault", [{"astigmatism": 1.8}, {"drift": 6.0}])
def test_a_smear_is_flagged_and_two_pictures_at_right_angles_cancel_it(fault):
    samples = [scene(hermans=0.3, axis=axis, **fault) for axis in (0, 90)]
    results = [measure(sample) for sample in samples]
    for sample, result in zip(samples, results, strict=True):
        assert "astigmatism" in codes(result)
        assert abs(result.hermans - sample.hermans) > 0.06
        assert np.ptp(result.hermans_range) > 0.25
    pooled = odf.pool(results)
    assert pooled.hermans == pytest.approx(np.mean([each.hermans for each in samples]), abs=0.07)
    assert "astigmatism" not in codes(pooled)
    assert np.ptp(pooled.hermans_range) < 0.7 * np.ptp(results[0].hermans_range)
    assert "astigmatism" in codes(odf.pool([results[0]] * 2))


def test_a_pools_range_does_not_shrink_below_the_methods_error():
    result = measure(scene())
    pooled = odf.pool([result] * 200)
    method = np.sqrt(np.ptp(result.hermans_range) ** 2 - np.ptp(result.hermans_interval) ** 2)
    assert np.ptp(pooled.hermans_interval) < method / 5
    assert np.ptp(pooled.hermans_range) == pytest.approx(method, rel=0.05)


@both
@pytest.mark.parametrize("hermans", [0.2, 0.8])
def test_shg_with_few_photons(estimator, hermans):
    sample = simulate(
        (640, 720), imaging="shg", hermans=hermans, radius=2, cover=1, snr=2, shot_noise=True
    )
    assert measure(sample, estimator=estimator).hermans == pytest.approx(sample.hermans, abs=0.06)


@pytest.mark.parametrize(("hermans", "dark"), [(-0.2, False), (0.3, True), (0.8, False)])
def test_a_cut(hermans, dark, tmp_path):
    sample = simulate(
        (640, 900),
        imaging="cut",
        hermans=hermans,
        axis=30,
        radius=3,
        cover=0.5,
        dark=dark,
        shading=0.15,
    )
    result = measure(sample)
    assert result.legendre[[2, 4]] == pytest.approx(sample.legendre[[2, 4]], abs=0.07)
    assert result.settings["specimen_share"] == 1
    assert odf.pool([result, result]).hermans == pytest.approx(result.hermans)
    odf.save_result(result, tmp_path / "cut.json")
    again = odf.load_result(tmp_path / "cut.json")
    assert result_row(again) == result_row(result)
    assert again.replace(axis=20).legendre == pytest.approx(result.replace(axis=20).legendre)
    assert dark or "looks-cut" in codes(measure(sample, imaging="section"))


@pytest.mark.parametrize("spacing", [(1, 1), (1, 0.5)])
def test_drawn_ellipses_give_their_tilt(spacing):
    rows, columns = np.indices((480, round(480 / spacing[1])))
    up, right = 30 - rows % 60, columns * spacing[1] % 60 - 30
    sine, cosine = np.sin(np.radians(25)), np.cos(np.radians(25))
    along, across = right * cosine + up * sine, up * cosine - right * sine
    result = odf.measure(np.hypot(along / 20, across / 10) < 1, imaging="cut", spacing=spacing)
    assert result.axis == pytest.approx(25, abs=1)
    # Axes of 2 to 1 are a tilt of 30° out of the picture.
    assert result.hermans == pytest.approx(1.5 * 0.75 - 0.5, abs=0.04)


def test_angles_have_no_error_of_method():
    result = odf.from_angles([10, 20, 25, 40, 5, 0, 12, 30, 22])
    assert result.hermans_range == pytest.approx(result.hermans_interval)
    assert odf.from_histogram(np.arange(180), np.arange(180) % 90 + 1.0).hermans_range is None
