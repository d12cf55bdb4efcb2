"""Every kind of image layer gives the plane on show."""

import itertools

import dask.array as da
import numpy as np
import pytest
import zarr

import napari_fibre_odf as odf
from napari_fibre_odf.plugin.layers.frames import View
from napari_fibre_odf.plugin.layers.stacks import Stack
from napari_fibre_odf.source import lazy


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array, zarr.array])
def test_the_plane_is_the_one_that_napari_shows(viewer, wrap):
    data = np.random.default_rng(0).random((5, 6, 7, 8))
    layer = viewer.add_image(wrap(data), scale=(2, 3, 0.5, 1), translate=(4, -1, 0, 9))
    viewer.dims.current_step = (1, 2, 3, 4)
    for order in itertools.permutations(range(4)):
        viewer.dims.order = order
        plane = Stack.of(layer, viewer).plane(View.of(viewer))
        shown = plane.shown(plane.stored())
        np.testing.assert_array_equal(shown[:, :], layer._slice.image.raw)
        part = lazy.crop(shown, slice(1, 5), slice(2, 5))[1:, ::2]
        np.testing.assert_array_equal(part, layer._slice.image.raw[2:5, 2:5:2])


@pytest.mark.parametrize("channels", [3, 4])
def test_colour(dock, viewer, streaks, channels):
    image = np.dstack([streaks(), streaks(seed=1), streaks(-40), 255 * (streaks() > 0)])
    image = image[..., :channels].astype(np.uint8)
    image[:50, :, 3:] = 0
    viewer.add_image(image, rgb=True)
    dock.measure()
    dock.assert_shows(odf.measure(image))


@pytest.mark.parametrize("wrap", [da.from_array, zarr.array])
def test_lazy_planes_too_large_to_read_whole(dock, viewer, streaks, monkeypatch, wrap):
    monkeypatch.setattr(lazy, "SMALL_PIXELS", 0)
    viewer.add_image(wrap(np.stack([streaks(0), streaks(45)])))
    viewer.dims.set_current_step(0, 1)
    dock.measure()
    dock.assert_shows(odf.measure(streaks(45)))


def test_a_transposed_view_is_measured_as_shown(dock, viewer, with_bar):
    viewer.add_image(with_bar)
    viewer.dims.order = (1, 0)
    assert dock.measure().axis == pytest.approx(60, abs=3)
    dock.assert_shows(odf.measure(with_bar[:192].T))
    dock.assert_script_agrees()


def test_multiscale_says_which_level(dock, viewer, streaks):
    levels = [streaks(30, (384, 512)), streaks(-20)]
    viewer.add_image(levels, multiscale=True)
    for level, angle in enumerate((30, -20)):
        dock.controls.level.value = level
        assert dock.measure().axis == pytest.approx(angle, abs=3)
        assert f"Level {level}" in dock.result.method.text()
        dock.assert_script_agrees()


@pytest.mark.parametrize(
    "placement", [{"scale": (2, 1)}, {"scale": (0.002, 1), "units": ("um", "nm")}]
)
def test_non_square_pixels_give_physical_angles(dock, viewer, streaks, placement):
    viewer.add_image(streaks(45), **placement)
    assert dock.measure().axis == pytest.approx(np.degrees(np.arctan(2)), abs=6)
    assert dock.shown.hermans == pytest.approx(odf.measure(streaks(45), spacing=(2, 1)).hermans)


def test_a_position_beyond_the_stack_is_refused(dock, viewer, streaks):
    viewer.add_image(np.stack([streaks()] * 5))
    viewer.add_image(np.stack([streaks()] * 2))
    viewer.dims.set_current_step(0, 4)
    dock.click(dock.controls.measure)
    assert "no plane at this position" in dock.message
