"""The lazy array behaves as a numpy array does, and reads no more than it must."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis.extra.numpy import basic_indices
from numpy.testing import assert_array_equal

from napari_fibre_odf import _buffers
from napari_fibre_odf.io.images import read_image
from napari_fibre_odf.io.images.stack import Stack
from napari_fibre_odf.source.block_cache import block_windows

ARRAY = np.random.default_rng(0).integers(0, 256, (2, 1100, 7, 3), np.uint8)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(basic_indices(ARRAY.shape))
def test_indexing_matches_numpy(key):
    def read(index, rows, columns):
        return ARRAY[(*index, rows, columns)]

    stack = Stack(Path("a"), read, ARRAY.dtype, 1100, 7, 3, (2,), "Z")
    assert_array_equal(stack[key], ARRAY[key], strict=True)


def test_threads_share_each_decoded_block():
    image = np.arange(200 * 300).reshape(200, 300)
    decoded = []

    def decode(_, i, j):
        decoded.append((i, j))
        return image[64 * i : 64 * i + 64, 100 * j : 100 * j + 100]

    read = block_windows(decode, (64, 100), 300, 8)
    windows = [np.s_[row : row + 70, 90:230] for row in range(130)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda window: read((), *window), windows))
    assert_array_equal(found, [image[window] for window in windows])
    assert len(decoded) == len(set(decoded)) == 12


@pytest.mark.parametrize("layout", [{}, {"tile": (256, 256)}, {"compression": "packbits"}], ids=str)
def test_a_window_costs_far_less_than_the_image(tmp_path, layout, monkeypatch):
    image = np.zeros((4000, 4000), np.uint8)
    image[3000, 2000] = 9
    tifffile.imwrite(tmp_path / "a.tif", image, **layout)
    data = read_image(tmp_path / "a.tif").data
    monkeypatch.setattr(_buffers, "_MAPPED_BYTES", ())  # tracemalloc cannot see mapped memory
    tracemalloc.start()
    window = data[2950:3050, 1950:2050]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert window[50, 50] == 9
    assert peak < image.nbytes / 8
