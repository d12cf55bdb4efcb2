"""Damaged and oversized files give a clear error, at no cost in memory."""

import io
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from napari_fibre_odf.io.images import ImageReadError, read_image

IMAGE = np.random.default_rng(0).integers(0, 256, (48, 64), np.uint8)


def saved(kind):
    buffer = io.BytesIO()
    stack = np.stack([IMAGE] * 5)
    match kind:
        case "PNG" | "JPEG" | "BMP":
            Image.fromarray(IMAGE).save(buffer, kind)
        case "npy":
            np.save(buffer, IMAGE)
        case "imagej" | "ome":
            tifffile.imwrite(buffer, stack, **{kind: True}, metadata={"axes": "ZYX"})
        case "pages":
            tifffile.imwrite(buffer, stack, compression="zlib", metadata=None)
        case "tiled":
            tifffile.imwrite(buffer, IMAGE, tile=(16, 16), compression="zlib", metadata=None)
        case _:
            tifffile.imwrite(buffer, IMAGE, compression=kind, metadata=None)
    return buffer.getvalue()


SINGLE = ("PNG", "JPEG", "BMP", "npy", "none", "lzw", "zstd", "tiled")
FILES = {kind: saved(kind) for kind in (*SINGLE, "imagej", "ome", "pages")}


def read_all(path):
    image = read_image(path)
    return image, [np.asarray(plane.data) for plane in image.planes]


def write_claiming(path, kind, side):
    data = bytearray(FILES[kind])
    if kind == "PNG":
        data[16:24] = struct.pack(">II", side, side)
        data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    elif kind == "JPEG":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, *[min(side, 65000)] * 2)
    elif kind == "BMP":
        struct.pack_into("<ii", data, 18, side, side)
    elif kind == "npy":
        shape = f"({side}, {side}), }}".encode()
        data = data.replace(b"(48, 64), }".ljust(len(shape)), shape)
    path.write_bytes(data)
    if kind not in ("PNG", "JPEG", "BMP", "npy"):
        with tifffile.TiffFile(path, mode="r+") as tiff:
            for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
                if name in tiff.pages[0].tags:
                    tiff.pages[0].tags[name].overwrite(side, dtype=4)


@pytest.mark.parametrize("side", [20_000, 150_000, 2_000_000_000])
@pytest.mark.parametrize("kind", SINGLE)
def test_a_vast_claim_is_refused_on_opening(tmp_path, kind, side):
    path = tmp_path / "vast"
    path.write_bytes(FILES[kind])
    read_all(path)  # so that the decoders' imports are not counted
    write_claiming(path, kind, side)
    tracemalloc.start()
    try:
        with pytest.raises(ImageReadError, match=r"limit|too large"):
            read_image(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("kind", "field", "claim"),
    [
        ("ome", 'SizeZ="5"', 'SizeZ="30000000"'),
        ("ome", 'PlaneCount="5"', 'PlaneCount="30000000"'),
        ("ome", 'SizeX="64" SizeY="48"', 'SizeX="150000" SizeY="150000"'),
        ("imagej", "=5", "=30000000"),
    ],
)
def test_a_vast_claim_in_the_description_costs_nothing(tmp_path, kind, field, claim):
    path = tmp_path / "vast.tif"
    path.write_bytes(FILES[kind])
    read_all(path)
    tifffile.tiffcomment(path, tifffile.tiffcomment(path).replace(field, claim))
    tracemalloc.start()
    try:
        complaint = read_image(path).damage
    except ImageReadError as error:
        complaint = str(error)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit" in complaint or "cut short" in complaint
    assert peak < 5e6


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("kept", [0.01, 0.3, 0.6, 0.9])
def test_a_file_cut_short_never_passes_for_whole(tmp_path, kind, kept, caplog):
    path = tmp_path / "cut"
    path.write_bytes(FILES[kind][: int(kept * len(FILES[kind]))])
    try:
        complaint = read_all(path)[0].damage
    except ImageReadError as error:
        complaint = str(error)
    assert "again" in complaint
    assert not caplog.records


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "is empty"), (b"angle,count\n", "not a TIFF"), (None, "There is no file")],
)
def test_what_is_no_image(tmp_path, content, words):
    if content is not None:
        (tmp_path / "a.tif").write_bytes(content)
    with pytest.raises(ValueError, match=words):
        read_image(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("array", "words"),
    [(np.zeros(9), "not an image"), (np.zeros((0, 9)), "no pixels"), (IMAGE * 1j, "real numbers")],
)
def test_arrays_that_are_no_image(tmp_path, array, words):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=words):
        read_image(tmp_path / "a.npy")


@pytest.mark.parametrize("kind", FILES)
@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(-400, 400), st.integers(0, 255)), min_size=1, max_size=6))
def test_any_damage_gives_pixels_or_a_clear_error(tmp_path_factory, kind, changes):
    data = bytearray(FILES[kind])
    for position, value in changes:
        data[position] = value
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    try:
        image, planes = read_all(path)
    except ImageReadError as error:
        assert str(error).endswith(".")  # noqa: PT017
    else:
        assert [plane.shape for plane in planes] == [plane.data.shape for plane in image.planes]
