import numpy as np
import pytest
from scipy import ndimage

from napari_fibre_odf.options import IMAGING_MODES
from napari_fibre_odf.simulate import SAMPLES, simulate
from napari_fibre_odf.simulate.directions import DISTRIBUTIONS


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("imaging", ["transmission", "section"])
def test_the_fibres_have_the_order_asked_for(imaging, distribution):
    # A thin slab must not favour the fibres that lie in it.
    sample = simulate(
        (500, 500),
        imaging=imaging,
        distribution=distribution,
        hermans=0.5,
        radius=1.2,
        length=40,
        axis=33,
    )
    assert sample.hermans == pytest.approx(0.5, abs=0.025)


@pytest.mark.parametrize("imaging", IMAGING_MODES)
def test_the_axis_is_counter_clockwise_as_displayed(imaging):
    image = simulate((300, 300), imaging=imaging, hermans=0.98, axis=45).image * 1.0
    rising = np.abs(image[1:, :-1] - image[:-1, 1:]).mean()
    falling = np.abs(image[1:, 1:] - image[:-1, :-1]).mean()
    assert rising < 0.7 * falling


def test_waves_lower_the_true_order():
    straight, wavy = (simulate((300, 300), hermans=0.99, crimp=crimp) for crimp in (0, 0.4))
    # For a slope of a·cos, ⟨sin²θ⟩ is close to a²/2 less 3a⁴/16.
    assert straight.hermans - wavy.hermans == pytest.approx(1.5 * (0.08 - 0.0048), abs=0.015)


@pytest.mark.parametrize("shot_noise", [False, True])
def test_the_signal_to_noise_ratio(shot_noise):
    clean, noisy = (
        simulate((300, 300), snr=snr, shot_noise=shot_noise).image.ravel() for snr in (np.inf, 2)
    )
    assert np.corrcoef(clean, noisy)[0, 1] ** 2 == pytest.approx(4 / 5, abs=0.02)


def test_samples_repeat_and_show_fibres():
    for sample in SAMPLES.values():
        image = sample.draw().image
        assert ndimage.gaussian_filter(image * 1.0, 1).std() > 15
    np.testing.assert_array_equal(image, sample.draw().image)


def test_an_order_that_the_distribution_cannot_have():
    with pytest.raises(ValueError, match="cannot have"):
        simulate(distribution="mixed", hermans=-0.3)
