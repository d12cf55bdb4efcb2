"""Windows of an array that may be lazy, read in bounded memory."""

import mmap
import threading
from collections import OrderedDict
from typing import Any

import numpy as np

from .._buffers import kept

_CACHE_BYTES = 36_000_000
_BLOCK_BYTES = 17_000_000
_BLOCK_SIDE = 1024
_RESIDENT_BYTES = 100_000_000


class Windows:
    """Reads ``[top:bottom, left:right]`` of any array, from any thread.

    A lazy array is fetched in whole chunks, and the latest are kept: tiles overlap, and would
    otherwise decode or compute each chunk many times.
    """

    def __init__(self, array: Any) -> None:
        self.shape: tuple[int, ...] = tuple(int(side) for side in array.shape)
        self.dtype = np.dtype(array.dtype)
        self.lazy = not isinstance(array, np.ndarray)
        self._array = array
        self._block = _block_shape(array, self.shape, self.dtype)
        self._cache: OrderedDict[tuple[int, int], np.ndarray] = OrderedDict()
        self._lock = threading.Lock()
        self._fetching: dict[tuple[int, int], threading.Lock] = {}

    def read(self, top: int, bottom: int, left: int, right: int) -> np.ndarray:
        if not self.lazy:
            return _read_in_memory(self._array, np.s_[top:bottom, left:right])
        height, width = self._block
        window = np.empty((bottom - top, right - left, *self.shape[2:]), self.dtype)
        for row in range(top // height * height, bottom, height):
            for column in range(left // width * width, right, width):
                up, back = max(top - row, 0), max(left - column, 0)
                part = self._fetch(row, column)[up : bottom - row, back : right - column]
                if np.ma.isMaskedArray(part):
                    window = np.ma.asarray(window)
                y, x = row + up - top, column + back - left
                window[y : y + part.shape[0], x : x + part.shape[1]] = part
        return window

    def selected(self, *window: int) -> np.ndarray:
        """Read a window of a mask: True where it is neither zero, NaN nor masked."""
        values = np.ma.filled(self.read(*window), 0)
        return values if values.dtype == bool else (values != 0) & (values == values)

    def _fetch(self, row: int, column: int) -> np.ndarray:
        key = (row, column)
        with self._lock:
            fetching = self._fetching.setdefault(key, threading.Lock())
        with fetching:
            with self._lock:
                if key in self._cache:
                    self._cache.move_to_end(key)
                    return self._cache[key]
            bottom = min(row + self._block[0], self.shape[0])
            right = min(column + self._block[1], self.shape[1])
            lazy = self._array[row:bottom, column:right]
            # The tiles already run on every core, and a cluster's worker must not submit tasks.
            dask = hasattr(lazy, "__dask_graph__")
            block = np.asanyarray(lazy.compute(scheduler="synchronous") if dask else lazy)
            block = block if np.ma.isMaskedArray(block) else kept(block)
            with self._lock:
                self._cache[key] = block
                while sum(each.nbytes for each in self._cache.values()) > _CACHE_BYTES:
                    self._cache.popitem(last=False)
            return block


def _read_in_memory(array: np.ndarray, where: tuple[slice, slice]) -> np.ndarray:
    mapping = getattr(array, "_mmap", None)
    shared = mapping is not None and getattr(array, "mode", "c") != "c"
    if mapping is None or not shared or array.nbytes < _RESIDENT_BYTES:
        return array[where]
    window = np.array(array[where])
    if hasattr(mmap, "MADV_DONTNEED"):
        # Pages of a mapped file would otherwise stay resident until all of it was.
        mapping.madvise(mmap.MADV_DONTNEED)
    return window


def _block_shape(array: Any, shape: tuple[int, ...], dtype: np.dtype) -> tuple[int, int]:
    chunks = getattr(array, "chunksize", None) or getattr(array, "chunks", None)
    if not (isinstance(chunks, tuple) and len(chunks) >= 2 and isinstance(chunks[0], int)):
        chunks = (1, 1)
    pixel = dtype.itemsize * int(np.prod(shape[2:]))
    height, width = (max(1, min(chunks[k], shape[k])) for k in (0, 1))
    width *= max(1, _BLOCK_SIDE // width)
    height *= max(1, _BLOCK_SIDE**2 // (width * height))
    while height * width * pixel > _BLOCK_BYTES:
        if height > width:
            height = (height + 1) // 2
        else:
            width = (width + 1) // 2
    return height, width
