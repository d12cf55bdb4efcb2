"""Each format gives back the pixels that were saved, as a viewer would show them."""

import pickle

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

from napari_fibre_odf.io.images import read_image

RNG = np.random.default_rng(0)
GREY = RNG.integers(0, 256, (70, 90), np.uint8)
RGB = RNG.integers(0, 256, (70, 90, 3), np.uint8)
RGBA = RNG.integers(0, 256, (70, 90, 4), np.uint8)
PALETTE = RNG.integers(0, 256, (256, 3), np.uint8)
HYPERSTACK = RNG.integers(0, 4096, (2, 4, 3, 70, 90), np.uint16)


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "image.tif"


def pixels(path, **options):
    return np.asarray(read_image(path, **options).data)


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f2", "f4", "f8", "?"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"byteorder": ">"},
        {"bigtiff": True},
        {"tile": (32, 48)},
        {"compression": "lzw", "rowsperstrip": 1},
        {"compression": "packbits", "rowsperstrip": 9},
        {"compression": "zlib", "tile": (16, 16), "byteorder": ">"},
        {"compression": "zstd"},
    ],
    ids=str,
)
def test_tiff_types_and_layouts(tif, dtype, layout):
    image = GREY > 99 if dtype == "?" else GREY.astype(dtype)
    tifffile.imwrite(tif, image, **layout)
    data = read_image(tif).data
    assert data.dtype == image.dtype
    assert_array_equal(data[...], image)
    assert_array_equal(data[30:67, 41:], image[30:67, 41:])


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (GREY.astype("u2"), {"compression": "lzw", "predictor": True}),
        (GREY.astype("f4"), {"compression": "zlib", "predictor": True}),
        (RGB, {"compression": "jpeg", "tile": (32, 32)}),
        (RGB, {"compression": "jpeg", "rowsperstrip": 16}),
        (GREY, {"compression": "jpeg2000"}),
        (HYPERSTACK[0, :, 0], {"volumetric": True, "tile": (3, 32, 32), "photometric": 1}),
    ],
)
def test_other_codecs_agree_with_tifffile(tif, image, options):
    tifffile.imwrite(tif, image, **options)
    assert_array_equal(pixels(tif), tifffile.imread(tif))


@pytest.mark.parametrize("name", ["a.PNG", "Fäden 纤维.Bmp", "=b.TIFF"])
@pytest.mark.parametrize("image", [GREY, RGB], ids=["grey", "rgb"])
def test_lossless_pictures_under_any_name(tmp_path, name, image):
    Image.fromarray(image).save(tmp_path / name)
    assert_array_equal(pixels(tmp_path / name), image)
    misnamed = (tmp_path / name).rename(tmp_path / "really not.jpg")
    assert_array_equal(pixels(misnamed), image)


@pytest.mark.parametrize("samples", [None, 2, 3, 4])
def test_16_bit_png_keeps_its_low_byte(tmp_path, samples):
    image = RNG.integers(0, 4096, (40, 50, samples) if samples else (40, 50), np.uint16)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(image))
    expected = image[..., [0, 0, 0, 1]] if samples == 2 else image
    assert_array_equal(pixels(tmp_path / "a.png"), expected)


def test_transparent_level_of_16_bit_png(tmp_path):
    image = GREY.astype(np.uint16) * 16
    Image.fromarray(image).save(tmp_path / "a.png", transparency=1600)
    found = pixels(tmp_path / "a.png")
    assert_array_equal(found[..., 0], image)
    assert_array_equal(found[..., 3] == 0, image == 1600)


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tif"])
@pytest.mark.parametrize("grey", [False, True])
def test_palettes_are_applied(tmp_path, suffix, grey):
    palette = PALETTE[:, [0, 0, 0]] if grey else PALETTE
    picture = Image.fromarray(GREY)
    picture.putpalette(palette.tobytes())
    picture.save(tmp_path / f"a{suffix}")
    assert_array_equal(pixels(tmp_path / f"a{suffix}"), (palette[:, 0] if grey else palette)[GREY])


@pytest.mark.parametrize("scale", [1, 256, 257])
def test_tiff_palettes_of_any_depth(tif, scale):
    tifffile.imwrite(tif, GREY, colormap=PALETTE.T.astype("u2") * scale, photometric="palette")
    assert_array_equal(pixels(tif), PALETTE[GREY])


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_orientation_tag_is_honoured(tmp_path, suffix, orientation):
    path = tmp_path / f"a{suffix}"
    picture = Image.fromarray(RGB)
    picture.getexif()[274] = orientation
    picture.save(path, exif=picture.getexif())
    with Image.open(path) as saved:
        expected = np.asarray(ImageOps.exif_transpose(saved if suffix == ".jpg" else picture))
    assert_array_equal(pixels(path), expected)
    assert_array_equal(read_image(path).data[5:30, 11:60], expected[5:30, 11:60])


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_alpha_is_kept(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    Image.fromarray(RGBA).save(path)
    assert_array_equal(pixels(path), RGBA)
    assert_array_equal(pixels(path, channel="green"), RGBA[..., [1, 1, 1, 3]])
    Image.fromarray(RGBA[..., 2:].copy()).save(path)
    assert_array_equal(pixels(path), RGBA[..., [2, 2, 2, 3]])


@pytest.mark.parametrize("mode", ["L", "P"])
def test_transparent_png_colour(tmp_path, mode):
    Image.fromarray(GREY).convert(mode).save(tmp_path / "a.png", transparency=7)
    assert_array_equal(pixels(tmp_path / "a.png")[..., 3] == 0, GREY == 7)


def test_a_fourth_sample_is_not_alpha_unless_it_says_so(tif):
    tifffile.imwrite(tif, RGBA, photometric="rgb", extrasamples=["unspecified"])
    assert_array_equal(pixels(tif), RGBA[..., :3])


def test_cmyk_becomes_rgb(tif):
    Image.fromarray(RGB).convert("CMYK").save(tif)
    assert_array_equal(pixels(tif), RGB)


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize(
    "options",
    [{"photometric": "rgb", "planarconfig": "separate"}, {"photometric": 1}, {"imagej": True}],
)
def test_three_planes_are_not_rgb(tif, options, compression):
    stack = RGB.transpose(2, 0, 1)
    tifffile.imwrite(tif, stack, compression=compression, **options)
    image = read_image(tif)
    assert not image.rgb
    assert_array_equal([plane.data[...] for plane in image.planes], stack)
    assert_array_equal(pixels(tif, channel=2), stack[2])


@pytest.mark.parametrize("metadata", [None, {"axes": "SYX"}])
def test_colours_stored_plane_by_plane_are_rgb(tif, metadata):
    planar = RGB.transpose(2, 0, 1)
    tifffile.imwrite(tif, planar, photometric="rgb", planarconfig="separate", metadata=metadata)
    assert_array_equal(pixels(tif), RGB)


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True},
        {"imagej": True, "truncate": True},
        {"ome": True},
        {"ome": True, "compression": "zlib"},
    ],
)
def test_hyperstacks(tif, options):
    tifffile.imwrite(tif, HYPERSTACK, metadata={"axes": "TZCYX"}, **options)
    image = read_image(tif)
    assert (image.axes, image.damage) == ("TZCYX", None)
    assert_array_equal(image.data[...], HYPERSTACK)
    assert image.planes[17].label == "t=1 z=1 c=2"
    assert_array_equal(image.planes[17].data[...], HYPERSTACK[1, 1, 2])
    assert_array_equal(pixels(tif, channel=1), HYPERSTACK[:, :, 1])
    with pytest.raises(ValueError, match="Choose from 0 to 2"):
        read_image(tif, channel=3)


def test_every_series_is_listed_but_previews(tif):
    with tifffile.TiffWriter(tif) as writer:
        writer.write(GREY, metadata=None)
        writer.write(RGB[:13, :11], subfiletype=1, metadata=None)
        writer.write(GREY.T, metadata=None)
    planes = read_image(tif).planes
    assert [plane.label for plane in planes] == ["series=0", "series=1"]
    assert_array_equal(planes[1].data[...], GREY.T)


def test_animated_png_is_a_stack(tmp_path):
    frames = [Image.fromarray(RGB[..., i]) for i in range(3)]
    frames[0].save(tmp_path / "a.png", save_all=True, append_images=frames[1:])
    assert_array_equal(pixels(tmp_path / "a.png"), RGB.transpose(2, 0, 1))


@pytest.mark.parametrize(
    ("array", "axes"),
    [
        (GREY, "YX"),
        (np.asfortranarray(GREY.astype(">f4")), "YX"),
        (RGB, "YXS"),
        (RGB.transpose(2, 0, 1), "QYX"),
        (GREY[None, :, :, None], "YX"),
    ],
)
def test_npy(tmp_path, array, axes):
    np.save(tmp_path / "a.npy", array)
    assert read_image(tmp_path / "a.npy").axes == axes
    assert_array_equal(pixels(tmp_path / "a.npy"), array.squeeze())


def test_pickles_are_never_loaded(tmp_path, monkeypatch):
    np.save(tmp_path / "a.npy", np.full((4, 4), None))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(ValueError, match="not grey levels"):
        read_image(tmp_path / "a.npy")


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_array_and_ome_zarr(tmp_path, version):
    zarr = pytest.importorskip("zarr")
    group = zarr.open_group(tmp_path / "a.zarr", mode="w", zarr_format=version)
    group.create_array("fine", data=HYPERSTACK[0, 0], chunks=(1, 32, 32))
    group.create_array("coarse", data=HYPERSTACK[0, 0, :, ::2, ::2])
    assert_array_equal(pixels(tmp_path / "a.zarr" / "fine"), HYPERSTACK[0, 0])
    with pytest.raises(ValueError, match="group of 2 arrays"):
        read_image(tmp_path / "a.zarr")

    scale = [{"type": "scale", "scale": [1, 500, 250]}]
    multiscale = {
        "axes": [{"name": "c"}, *({"name": name, "unit": "nanometer"} for name in "yx")],
        "datasets": [{"path": "fine", "coordinateTransformations": scale}, {"path": "coarse"}],
    }
    attributes = {"multiscales": [multiscale]}
    group.attrs.update(attributes if version == 2 else {"ome": attributes})
    image = read_image(tmp_path / "a.zarr", channel=2)
    assert (image.spacing, image.unit) == ((0.5, 0.25), "µm")
    assert_array_equal(image.data[...], HYPERSTACK[0, 0, 2])
