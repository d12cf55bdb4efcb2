"""Seeded guards on accuracy, intervals and warnings, against simulated 3D truth."""

import importlib.util
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import simulate

both = pytest.mark.parametrize("estimator", ESTIMATORS)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def samples():
    path = Path(__file__).parents[2] / "benchmarks" / "scenes.py"
    spec = importlib.util.spec_from_file_location("scenes", path)
    scenes = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(scenes)
    return [simulate(**scenes.random_scene(seed)) for seed in range(5000, 5036)]


@pytest.mark.parametrize(
    ("estimator", "told", "rms", "worst", "rms4"),
    [
        ("structure-tensor", False, 0.03, 0.09, 0.04),
        ("fft", False, 0.04, 0.12, 0.06),
        ("structure-tensor", True, 0.025, 0.07, 0.035),
        ("fft", True, 0.04, 0.12, 0.055),
    ],
)
def test_accuracy(samples, estimator, told, rms, worst, rms4):
    errors = np.array(
        [
            odf.measure(
                each.image,
                estimator=estimator,
                imaging=each.imaging if told else None,
                axis=each.axis,
            ).legendre[[2, 4]]
            - each.legendre[[2, 4]]
            for each in samples
        ]
    )
    assert np.sqrt(np.mean(errors[:, 0] ** 2)) <= rms
    assert np.abs(errors[:, 0]).max() <= worst
    assert np.sqrt(np.mean(errors[:, 1] ** 2)) <= rms4


@both
def test_warnings_stay_quiet_on_good_images(samples, estimator):
    good = [each for each in samples if each.hermans > 0.2]
    raised = Counter(
        code for each in good for code in codes(odf.measure(each.image, estimator=estimator))
    )
    # Dense, translucent helices give the tensor a negative f on the axis (docs/accuracy.md).
    assert raised.pop("negative-density", 0) <= 3
    assert raised.total() <= 1, raised


@pytest.mark.parametrize(
    "scene",
    [
        {"imaging": "transmission", "hermans": 0.85, "length": 700, "cover": 1},
        {"imaging": "section", "hermans": 0.5, "length": 80},
    ],
    ids=["long", "short"],
)
def test_intervals_cover_repeated_fields_of_view(scene):
    images = [simulate((512, 512), radius=1.8, seed=seed, **scene).image for seed in range(60)]
    for estimator in ESTIMATORS:
        results = [odf.measure(image, estimator=estimator, axis=0) for image in images]
        values = np.array([result.hermans for result in results])
        low, high = np.array([result.hermans_interval for result in results]).T
        assert ((low < values.mean()) & (values.mean() < high)).mean() >= 0.88
        assert (high - low).mean() <= 1.5 * 2 * 1.96 * values.std(ddof=1)


@both
@pytest.mark.parametrize("seed", range(6))
def test_no_confident_number_without_alignment(estimator, seed):
    noise = np.random.default_rng(seed).poisson(3, (100 + 80 * seed, 300))
    assert "low-signal" in codes(odf.measure(noise, estimator=estimator))
    imaging = ("surface", "transmission", "section")[seed % 3]
    isotropic = simulate((512, 512), imaging=imaging, hermans=0, seed=seed)
    result = odf.measure(isotropic.image, estimator=estimator)
    assert "not-aligned" in codes(result)
    assert result.axis_interval == pytest.approx((result.axis - 90, result.axis + 90))


@both
def test_a_handful_of_fibres_is_low_signal(estimator):
    few = simulate((160, 160), hermans=0.4, radius=5, cover=0.5)
    assert "low-signal" in codes(odf.measure(few.image, estimator=estimator))


@both
def test_a_second_population_or_a_wrong_axis_is_asymmetric(estimator):
    main, side = (
        simulate((600, 600), imaging="section", hermans=0.93, axis=axis, seed=axis).image
        for axis in (0, 50)
    )
    assert "asymmetric" in codes(odf.measure(main + 0.6 * side, estimator=estimator))
    assert "asymmetric" in codes(odf.measure(main, estimator=estimator, axis=10))


@both
def test_fibres_flat_across_the_axis_give_a_negative_f_that_is_not_hidden(estimator):
    result = odf.measure(simulate((512, 512), hermans=0.9).image, estimator=estimator, axis=90)
    assert "negative-density" in codes(result)
    assert result.f(np.arange(90)).min() < -0.1


@pytest.mark.parametrize("width", [3, 5, 10, 20])
def test_a_peak_across_the_axis_is_negative_at_any_width(width):
    angles = np.random.default_rng(0).normal(90, width, 20_000)
    assert "negative-density" in codes(odf.from_angles(angles, axis=0))


@pytest.mark.parametrize("flatness", [0.02, 0.1, 0.4])
def test_true_negative_order_is_not_warned_of(flatness):
    rods = np.random.default_rng(0).normal(0, [1, flatness], (20_000, 2))
    assert not odf.from_angles(np.degrees(np.arctan2(*rods.T)), axis=0).warnings


def test_warnings_of_angles_and_tables():
    rng = np.random.default_rng(0)
    assert "low-signal" in codes(odf.from_angles(rng.normal(0, 5, 8)))
    assert "not-aligned" in codes(odf.from_histogram(np.arange(180), rng.poisson(5, 180)))
    skewed = np.r_[rng.normal(0, 8, 2000), rng.normal(40, 8, 700)]
    counts, edges = np.histogram(skewed, 90, (-90, 90))
    for result in (odf.from_angles(skewed), odf.from_histogram(edges[1:] - 1, counts)):
        assert "asymmetric" in codes(result)
        assert "negative-density" in codes(result.replace(axis=100))
    assert not any(odf.from_angles(rng.normal(0, 20, 300)).warnings for _ in range(20))


def test_not_aligned_agrees_with_the_interval():
    rng, flagged = np.random.default_rng(0), Counter()
    for spread in np.repeat([15, 45, 60, 75, 1000], 60):
        angles = rng.normal(0, spread, rng.choice([4, 30, 300]))
        automatic = odf.from_angles(angles)
        for axis, result in ((None, automatic), (0, automatic.replace(axis=0))):
            low, high = result.hermans_interval
            is_flagged = "not-aligned" in codes(result)
            assert not is_flagged or low <= 0 <= high
            flagged[spread, axis] += is_flagged
    assert flagged[1000, None] >= 57
    assert flagged[15, None] <= 5


@both
def test_noise_is_not_aligned(estimator):
    for seed in range(8):
        noise = np.random.default_rng(seed).normal(size=(300, 300))
        assert "not-aligned" in codes(odf.measure(noise, estimator=estimator))
