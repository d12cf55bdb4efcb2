"""Bars are found to within a few rows, and pictures without one keep every row."""

import dask.array as da
import numpy as np
import pytest

from napari_fibre_odf.io.data_bar import find_rows_used

SHAPE = (480, 640)
PANELS = ("black", "white", "grey", "pale", "framed", "inset", "scale only")
OVERLAYS = ("white text", "yellow text", "black text", "half box", "corner scale")
PICTURES = (
    *("fibres", "saturated", "dark", "dim", "bright", "noise-free", "binary", "level rods"),
    *("upright rods", "stripes", "grating", "weave", "rings", "noise", "blobs", "flat", "margin"),
    *("surround", "yarn", "fading"),
)


@pytest.fixture
def barred(draw):
    rng = np.random.default_rng(0)
    return draw.with_bar("framed", rng, draw.picture("fibres", rng, SHAPE))


@pytest.mark.parametrize("style", PANELS)
def test_solid_bars_are_found_to_the_row(draw, style):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        image, top = draw.with_bar(style, rng, draw.picture("fibres", rng, SHAPE))
        assert find_rows_used(image) == top
        assert top - 8 <= find_rows_used(draw.as_jpeg(image, 90)) <= top + 1


@pytest.mark.parametrize("style", OVERLAYS)
def test_text_over_the_picture_is_left_out(draw, style):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        picture = draw.picture("bright" if style == "black text" else "fibres", rng, SHAPE)
        image, top = draw.with_bar(style, rng, picture)
        assert top - 15 <= find_rows_used(image) <= top


@pytest.mark.parametrize("kind", PICTURES)
def test_no_false_finds(draw, kind):
    for seed in range(3):
        image = draw.picture(kind, np.random.default_rng(seed), (384, 512))
        assert find_rows_used(image) == find_rows_used(draw.as_jpeg(image)) == len(image)


@pytest.mark.parametrize(
    "change",
    [
        lambda image: image.astype(np.uint16) * 257,
        lambda image: image * 1e-6 - 3,
        lambda image: (image.astype(np.int16) - 128).astype(np.int8),
        lambda image: 255 - image,
        lambda image: np.dstack([image] * 3 + [np.full_like(image, 255)]),
        lambda image: np.where(np.eye(*image.shape, dtype=bool), np.nan, image),
        lambda image: da.from_array(image, chunks=100),
    ],
)
def test_type_contrast_and_laziness_do_not_matter(barred, change):
    image, top = barred
    assert find_rows_used(change(image)) == top


def test_a_wide_image_is_searched_coarsely_but_keeps_no_bar(barred):
    image, top = barred
    assert 7 * top - 3 <= find_rows_used(image.repeat(7, 0).repeat(7, 1)) <= 7 * top


@pytest.mark.parametrize("shape", [(1, 1), (64, 64), (64, 5000), (5000, 64)])
@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, True])
def test_degenerate_planes(shape, value):
    assert find_rows_used(np.full(shape, value)) == shape[0]


def test_one_bright_fibre_near_the_foot_is_not_lettering(draw):
    image = draw.picture("fibres", np.random.default_rng(0), SHAPE).astype(np.float32)
    image[440:443, 300:325] += 10 * image.std()
    assert find_rows_used(image) == SHAPE[0]
