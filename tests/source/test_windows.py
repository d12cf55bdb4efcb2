"""A lazy image is decoded once, whether or not it fits in memory."""

import tempfile
from collections import Counter

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.simulate import simulate
from napari_fibre_odf.source import windows

IMAGE = np.pad(simulate((512, 512), hermans=0.6).image, ((0, 1700), (0, 2100)), "symmetric")


class Chunked:
    """Counts how often each of its chunks has to be decoded."""

    chunks = (1024, 1024)

    def __init__(self, pixels):
        self._pixels, self.shape, self.dtype = pixels, pixels.shape, pixels.dtype
        self.decoded = Counter()

    def __getitem__(self, key):
        rows, columns = (range(at.start // 1024, (at.stop - 1) // 1024 + 1) for at in key)
        self.decoded.update((row, column) for row in rows for column in columns)
        return self._pixels[key].copy()


@pytest.mark.parametrize("cache", [2**26, 2**21], ids=["fits", "does not fit"])
@pytest.mark.parametrize("dtype", ["u1", ">f4"])
def test_each_chunk_is_decoded_once(monkeypatch, cache, dtype):
    monkeypatch.setattr(windows, "_CACHE_BYTES", cache)
    lazy = Chunked(IMAGE.astype(dtype))
    assert odf.measure(lazy).hermans == pytest.approx(odf.measure(IMAGE).hermans, abs=1e-6)
    assert list(lazy.decoded.values()) == [1] * 9


def test_with_no_room_on_disk_chunks_are_decoded_again(monkeypatch, tmp_path):
    monkeypatch.setattr(windows, "_CACHE_BYTES", 2**21)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    lazy = Chunked(IMAGE)
    assert odf.measure(lazy).hermans == pytest.approx(odf.measure(IMAGE).hermans, abs=1e-9)
    assert max(lazy.decoded.values()) > 1
