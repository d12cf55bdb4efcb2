"""What must not change the number, and what must be refused."""

import io
import subprocess
import sys
import tracemalloc
from functools import cache

import dask.array as da
import numpy as np
import pytest
import zarr
from PIL import Image
from scipy import fft, ndimage

import napari_fibre_odf as odf
from napari_fibre_odf import _buffers
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.result.maps import local_maps, local_order
from napari_fibre_odf.simulate import simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("estimator", ESTIMATORS)


@cache
def yarn(imaging="surface"):
    shape = (601, 700)
    return simulate(shape, imaging=imaging, hermans=0.6, axis=25, radius=1.8, length=90).image


@cache
def unchanged_t2(imaging, estimator):
    return odf.measure(yarn(imaging), estimator=estimator).chebyshev[2]


def grating(angle, period=9.0, shape=(200, 260), spacing=(1, 1)):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    radians = np.radians(angle)
    across = rows * spacing[0] * np.cos(radians) + columns * spacing[1] * np.sin(radians)
    return np.cos(2 * np.pi * across / period + 0.4)


def off_by(first, second):
    return abs((first - second + 90) % 180 - 90)


def disc(shape, share=0.5):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - shape[0] / 2, columns - shape[1] / 2) < share * min(shape)


def slanted(shape):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.abs(rows - shape[0] / 2 - 0.6 * (columns - shape[1] / 2)) < 0.4 * shape[0]


def as_jpeg(image):
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, "JPEG", quality=75)
    return np.asarray(Image.open(stream))


def with_dead_pixels(image):
    return np.where(np.random.default_rng(0).random(image.shape) < 0.05, np.nan, image)


@both
@pytest.mark.parametrize("period", [3, 4, 9, 12, 24])
def test_a_grating_comes_back_at_any_angle(estimator, period):
    for angle in [-89.5, -67, -45, -22.5, -1, 0, 3.3, 11, 30, 45, 81, 90]:
        result = odf.measure(grating(angle, period), estimator=estimator)
        assert off_by(result.axis, angle) < 0.2, angle
        assert result.hermans > 0.94
        assert "negative-density" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("blur", "shape"), [(0, (500, 500)), (1, (300, 800)), (3, (700, 700))])
def test_grid_and_borders_add_no_direction(blur, shape):
    rng = np.random.default_rng(0)
    amplitudes = ndimage.fourier_gaussian(np.ones((shape[0], shape[1] // 2 + 1)), blur, shape[1])
    moments = {estimator: [] for estimator in ESTIMATORS}
    for _ in range(60):
        # Random phases on a fixed isotropic spectrum scatter less than random amplitudes too.
        spectrum = fft.rfft2(rng.normal(size=shape))
        texture = fft.irfft2(spectrum * (amplitudes / np.abs(spectrum)), shape)
        for estimator, found in moments.items():
            found.append(odf.measure(texture, estimator=estimator, axis=0, order=8).chebyshev)
    for estimator, found in moments.items():
        assert np.abs(np.mean(found, axis=0)[[2, 4, 8]]).max() < 0.005, estimator


@both
def test_a_texture_with_no_direction_is_measured_at_its_own_scale(estimator):
    rng = np.random.default_rng(0)
    for _ in range(8):
        texture = ndimage.gaussian_filter(rng.normal(size=(256, 512)), 2)
        assert odf.measure(texture, estimator=estimator).chebyshev[2] < 0.07


def test_two_gratings_that_cross_are_both_found():
    result = odf.measure(grating(25) + grating(-25, 8), axis=0)
    assert result.chebyshev[[2, 4]] == pytest.approx(np.cos(np.radians([50, 100])), abs=0.03)


CHANGES = {
    "turn": (np.rot90, 0.005),
    "flip": (np.flipud, 0.005),
    "uint16": (lambda a: a.astype(np.uint16) * 200, 0.005),
    "big-endian": (lambda a: a.astype(">i4"), 0.005),
    "float16": (lambda a: a.astype(np.float16) * 100, 0.005),
    "tiny": (lambda a: a * 1e-200, 0.005),
    "huge": (lambda a: a.astype(np.float32) * 1e35, 0.005),
    "offset": (lambda a: a + 1e12, 0.005),
    "int64 offset": (lambda a: a.astype(np.int64) + 2**40, 0.005),
    "uint16 offset": (lambda a: a.astype(np.uint16) + 65000, 0.005),
    "rgb": (lambda a: np.dstack([a, a // 2, a]), 0.005),
    "inverted": (lambda a: 255 - a, 0.005),
    "black surround": (lambda a: np.pad(a, ((0, 300), (77, 10))), 0.005),
    "white surround": (lambda a: np.pad(a, 200, constant_values=255), 0.005),
    "round surround": (lambda a: np.where(disc(a.shape), a, 0), 0.03),
    "tilted in a frame": (lambda a: ndimage.rotate(a, 12, order=1), 0.03),
    "NaN outside": (lambda a: np.where(slanted(a.shape), a, np.nan), 0.02),
    "no-data marks": (lambda a: np.nan_to_num(with_dead_pixels(a), nan=-3e38), 0.02),
    "dead pixels": (with_dead_pixels, 0.02),
    "enlarged": (lambda a: ndimage.zoom(a * 1.0, 2, order=3), 0.04),
    "pixels doubled": (lambda a: a.repeat(2, 0).repeat(2, 1), 0.04),
    "jpeg": (as_jpeg, 0.02),
    "noise": (lambda a: a + np.random.default_rng(0).normal(0, a.std() / 3, a.shape), 0.02),
    "shaded": (lambda a: a + np.linspace(0, 300, a.shape[1]), 0.005),
}


@both
@pytest.mark.parametrize("imaging", ["surface", "section"])
@pytest.mark.parametrize(("change", "tolerance"), CHANGES.values(), ids=CHANGES)
def test_t2_survives(estimator, imaging, change, tolerance):
    after = odf.measure(change(yarn(imaging)), estimator=estimator).chebyshev[2]
    assert after == pytest.approx(unchanged_t2(imaging, estimator), abs=tolerance)


@both
def test_enlarged_noise_is_not_taken_for_the_fibres(estimator):
    noisy = simulate((400, 400), imaging="section", radius=2, length=80, snr=0.7).image * 1.0
    before, after = (odf.measure(ndimage.zoom(noisy, z), estimator=estimator) for z in (1, 2))
    assert after.chebyshev[2] == pytest.approx(before.chebyshev[2], abs=0.06)


@both
@pytest.mark.parametrize("outline", [disc, slanted])
def test_what_is_masked_is_never_read(estimator, outline):
    image, mask = yarn(), outline(yarn().shape)
    result = odf.measure(image, estimator=estimator, mask=mask)
    assert result.chebyshev[2] == pytest.approx(
        odf.measure(image, estimator=estimator).chebyshev[2], abs=0.02
    )
    spoilt = np.where(mask, image, 127 + 127 * grating(-60, shape=image.shape)).astype(np.uint8)
    assert odf.measure(spoilt, estimator=estimator, mask=mask).hermans == result.hermans
    with_nan = np.where(mask, 1, np.nan)
    assert odf.measure(spoilt, estimator=estimator, mask=with_nan).hermans == result.hermans
    transparent = np.dstack([spoilt] * 3 + [mask * np.uint8(255)])
    for other in (np.ma.array(spoilt, mask=~mask), transparent):
        assert odf.measure(other, estimator=estimator).hermans == pytest.approx(
            result.hermans, abs=0.01
        )


@both
def test_spacing_gives_physical_angles(estimator):
    for spacing in [(2.0, 1.0), (0.3, 0.45), (1e-9, 4e-9)]:
        image = grating(33, 6 * max(spacing), (300, 400), spacing)
        assert off_by(odf.measure(image, estimator=estimator, spacing=spacing).axis, 33) < 0.2
    stretched = ndimage.zoom(yarn() * 1.0, (1, 2), order=3)
    assert odf.measure(stretched, estimator=estimator, spacing=(2, 1)).hermans == pytest.approx(
        odf.measure(yarn(), estimator=estimator).hermans, abs=0.02
    )


@both
@pytest.mark.parametrize("shape", [(24, 24), (25, 3000), (3000, 31), (65, 65)])
def test_any_size_and_aspect(estimator, shape):
    assert off_by(odf.measure(grating(30, 5, shape), estimator=estimator).axis, 30) < 1


@both
def test_drawn_shapes_on_a_flat_ground_are_not_taken_for_a_surround(estimator):
    for height in (3, 60):
        image = np.zeros((300, 400), bool)
        image[120 : 120 + height, 20:380] = True
        assert off_by(odf.measure(image, estimator=estimator).axis, 0) < 0.2


@both
def test_threads_chunks_and_storage_change_nothing(estimator, tmp_path):
    image = np.tile(yarn(), (3, 2))
    mask = disc(image.shape)
    np.save(tmp_path / "image.npy", image)
    stored = zarr.create_array(tmp_path / "z", data=image, chunks=(300, 500))
    expected = odf.measure(image, estimator=estimator, mask=mask, threads=1)
    for each, threads in [
        (image, 5),
        (da.from_array(image, (97, 333)), 2),
        (da.from_array(image, -1), 3),
        (stored, None),
        (np.load(tmp_path / "image.npy", mmap_mode="r"), None),
    ]:
        result = odf.measure(
            each, estimator=estimator, mask=da.from_array(mask, 700), threads=threads
        )
        np.testing.assert_array_equal(result.legendre_interval, expected.legendre_interval)


@both
def test_memory_does_not_grow_with_the_image(estimator, monkeypatch):
    monkeypatch.setattr(_buffers, "_MAPPED_BYTES", ())  # tracemalloc cannot see mapped memory

    class Endless:
        shape, dtype = (9000, 9000), np.dtype(np.float64)

        def __getitem__(self, where):
            rows, columns = (np.arange(part.start, part.stop) for part in where)
            return yarn()[rows % 601][:, columns % 700] * 1.0

    odf.measure(yarn(), estimator=estimator)
    tracemalloc.start()
    odf.measure(Endless(), estimator=estimator, threads=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 170e6  # the image is 648 MB


@both
def test_reported_settings_reproduce_the_result_and_can_be_overridden(estimator):
    result = odf.measure(yarn() * 0.01, estimator=estimator)
    chosen = {name: result.settings[name] for name in result.settings["automatic"]}
    again = odf.measure(yarn() * 0.01, estimator=estimator, **chosen)
    assert again.hermans == pytest.approx(result.hermans, abs=1e-6)
    assert again.settings["automatic"] == []

    mixed = grating(20, 5) + 3 * grating(-50, 30)
    for angle, sigma, band in [(20, 1.0, (0.15, 0.3)), (-50, 7.0, (0.02, 0.05))]:
        given = {"band": band} if estimator == "fft" else {"sigma": sigma}
        assert off_by(odf.measure(mixed, estimator=estimator, **given).axis, angle) < 1


def test_the_noise_is_found():
    noisy = 20 * grating(20, shape=(400, 400)) + np.random.default_rng(0).normal(0, 7, (400, 400))
    assert odf.measure(noisy).settings["noise"] == pytest.approx(7, rel=0.1)


def test_the_scale_follows_the_fibres_width():
    sigmas = [
        odf.measure(simulate((900, 900), radius=radius, length=50 * radius).image).settings["sigma"]
        for radius in (2, 8)
    ]
    assert 2 < sigmas[1] / sigmas[0] < 5


@both
def test_progress_rises_to_one_and_can_cancel(estimator):
    image, seen = np.tile(yarn(), (3, 3)), []
    odf.measure(image, estimator=estimator, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def cancel(done):
        if done > 0.1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        odf.measure(image, estimator=estimator, progress=cancel)


@both
@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (np.full((100, 100), 7), {}, "constant"),
        (np.full((100, 100), np.nan), {}, "NaN"),
        (np.zeros((100, 100, 4), np.uint8), {}, "constant"),
        (np.ones((5, 500)), {}, "too small"),
        (np.ones((0, 0)), {}, "too small"),
        (np.ones((9, 100, 100)), {}, "one plane"),
        (np.ones((100, 100), complex), {}, "real numbers"),
        ("yarn.tif", {}, "read_image"),
        (grating(0), {"mask": np.zeros((200, 260), bool)}, "no pixel"),
        (grating(0), {"mask": np.ones((20, 26), bool)}, "shape"),
        (grating(0), {"mask": np.eye(200, 260, dtype=bool)}, "region"),
        (grating(0), {"spacing": (1, 0)}, "spacing"),
        (grating(0), {"imaging": "sem"}, "surface"),
        (grating(0), {"sigma": 0.1}, "sigma"),
        (grating(0), {"band": (0.3, 0.1)}, "band"),
        (grating(0), {"noise": -1}, "noise"),
        (grating(0), {"threads": 0}, "threads"),
    ],
)
def test_unusable_input_names_its_cause(estimator, image, options, message):
    with pytest.raises(ValueError, match=message):
        odf.measure(image, estimator=estimator, **options)


def odd_picture(rng):
    shape = tuple(rng.integers(24, 300, 2))
    rows, columns = np.indices(shape)
    return [
        lambda: rng.integers(0, 255, shape),
        lambda: rng.random(shape) < 10.0 ** rng.uniform(-4, 0),
        lambda: np.exp(-((rows - 0.7 * columns) ** 2) / 3),
        lambda: rows + 2.0 * columns,
        lambda: (rows // rng.integers(1, 40) + columns // rng.integers(1, 40)) % 2,
        lambda: rows > shape[0] / 2,
        lambda: rng.standard_cauchy(shape) ** 3,
        lambda: np.where(rng.random(shape) < rng.random(), np.nan, grating(30, shape=shape)),
    ][rng.integers(8)]()


@both
def test_any_picture_gives_finite_numbers_or_a_clear_error(estimator):
    rng, measured = np.random.default_rng(0), 0
    for _ in range(150):
        image = odd_picture(rng)
        mask = disc(image.shape, rng.uniform(0.1, 1)) if rng.random() < 0.3 else None
        spacing = rng.uniform(0.5, 2, 2) if rng.random() < 0.3 else None
        try:
            result = odf.measure(image, estimator=estimator, mask=mask, spacing=spacing)
        except ValueError as error:
            assert "region" in str(error)  # noqa: PT017
            continue
        measured += 1
        assert np.isfinite([*result.legendre, *result.f([0, 45]), *result.histogram()[1]]).all()
        assert result.legendre_interval is None or np.isfinite(result.legendre_interval).all()
    assert measured > 100


@both
def test_maps_sit_on_the_source_and_tell_skin_from_core(estimator):
    aligned, loose = (simulate((300, 600), imaging="section", hermans=h).image for h in (0.95, 0.1))
    image = np.pad(np.vstack([aligned, loose]), ((50, 0), (120, 0)))
    result = odf.measure(image, estimator=estimator, axis=0)
    maps = local_maps(image, result, max_side=200)
    rows = maps.origin[0] + maps.step[0] * np.arange(maps.angle.shape[0])
    assert (rows[0] + rows[-1]) / 2 == pytest.approx(349.5, abs=1.5)
    order = local_order(maps, result)
    assert np.nanmean(order[rows < 250]) == pytest.approx(0.95, abs=0.06)
    assert np.nanmean(order[rows > 450]) == pytest.approx(0.1, abs=0.1)
    stripes = grating(-40)
    assert np.nanmedian(local_maps(stripes, odf.measure(stripes)).angle) == pytest.approx(
        -40, abs=0.2
    )


def test_the_library_imports_neither_napari_nor_qt():
    program = (
        "import sys, napari_fibre_odf as odf; assert 'numpy' not in sys.modules;"
        "[getattr(odf, name) for name in odf.__all__];"
        "assert not {'napari', 'qtpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
