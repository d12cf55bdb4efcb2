import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from napari_fibre_odf.estimate.structure_tensor.crossings import split_crossings
from napari_fibre_odf.prepare.tensor_field import CHANNELS, ENERGY, TensorField
from napari_fibre_odf.source.grey import Picture
from napari_fibre_odf.source.resampling import Sampler, resample

angles = st.floats(-np.pi, np.pi)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(angles, angles, st.floats(0, 1), st.floats(1e-6, 1e9))
def test_two_directions_are_recovered_from_their_harmonics(first, second, share, energy):
    def harmonics(doubled, shares):
        return [np.sum(shares * np.exp(1j * k * doubled)) for k in (1, 2)]

    true = harmonics(np.array([first, second]), np.array([share, 1 - share]))
    parts = energy * np.array([[true[0].real], [true[0].imag], [true[1].real], [true[1].imag]])
    found = split_crossings(parts.astype(np.float32))
    assert found.energy[0] == pytest.approx(energy, rel=1e-4)
    shares = np.array([found.share[0], 1 - found.share[0]])
    assert harmonics(found.doubled[:, 0], shares) == pytest.approx(true, abs=2e-3)


def test_the_energy_of_the_two_is_that_above_the_isotropic_floor():
    parts = np.random.default_rng(0).normal(size=(4, 50)).astype(np.float32)
    for energy, (a, b, c, d) in zip(split_crossings(parts).energy, parts.T, strict=True):
        upper = np.array([[0, a + 1j * b, c + 1j * d], [0, 0, a + 1j * b], [0, 0, 0]])
        assert energy == pytest.approx(-np.linalg.eigvalsh(upper, "U")[0], rel=1e-4)


@pytest.mark.parametrize("step", [1.2, 1.5, 2, 2.3, 3, 4.7])
def test_a_resampled_wave_is_the_wave_times_the_gaussians_transform(step):
    def wave(rows, columns):
        return np.cos(0.5 / step * rows[:, None] - 0.8 / step * columns + 1)

    rows, columns = 3.3 + step * np.arange(37), step * np.arange(70) - 9
    down, across = Sampler.at(rows, 0.6 * step), Sampler.at(columns, 0.6 * step)
    source = wave(np.arange(*down.reach), np.arange(*across.reach)).astype(np.float32)
    expected = wave(rows, columns) * np.exp(-0.18 * (0.5**2 + 0.8**2))
    np.testing.assert_allclose(resample(source, down, across), expected, atol=2e-3)


@pytest.mark.parametrize("sigma", [1.1, 1.25, 1.4])
def test_the_tensor_equals_one_built_from_scipy_filters(sigma):
    image = np.random.default_rng(0).integers(0, 255, (101, 131), np.uint8)
    field = TensorField(Picture(image, None, None), sigma, 1.5, most_samples=1000)
    tensor, _ = field.read((0, 101), (0, 131), range(ENERGY, CHANNELS))
    yy, xy, xx = (
        sigma**2 * ndimage.gaussian_filter(image - 127.0, sigma, order=order, truncate=6)
        for order in [(2, 0), (1, 1), (0, 2)]
    )
    total, z = yy + xx, yy - xx + 2j * xy
    products = [
        (total**2 + abs(z) ** 2) / 2,
        (total * z).real,
        (total * z).imag,
        (z * z).real,
        (z * z).imag,
    ]
    expected = np.array([ndimage.gaussian_filter(each, 1.5 * sigma) for each in products])
    inner = np.s_[:, 25:-25, 25:-25]
    assert np.abs(tensor - expected)[inner].mean() < 0.015 * expected[0].mean()
    assert tensor[0, 25:-25, 25:-25].mean() == pytest.approx(
        field.noise_gain * image.var(), rel=0.25
    )
