"""Windows cut from compressed blocks, each decoded once while it is in use."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from napari_fibre_odf import _buffers
from napari_fibre_odf.io.images.stack import Index, Pixels, ReadWindow

_ROWS_KEPT = 2048  # a few rows of the estimators' tiles, so that a sweep decodes nothing twice
_MAX_BYTES_KEPT = 256 * 2**20
_MIN_BYTES_KEPT = 64 * 2**20


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    pixels: Pixels | None = None


def block_windows(
    decode: Callable[[Index, int, int], Pixels],
    block_shape: tuple[int, int],
    width: int,
    pixel_bytes: int,
    *,
    planes_at_once: int = 1,
) -> ReadWindow:
    """Read windows through ``decode(plane index, block row, block column)``.

    `planes_at_once` is the number of planes that are read in step, as colours are.
    """
    block_rows, block_columns = block_shape
    budget = _ROWS_KEPT * width * pixel_bytes * planes_at_once
    budget = min(max(budget, _MIN_BYTES_KEPT), _MAX_BYTES_KEPT)
    capacity = max(planes_at_once, budget // (block_rows * block_columns * pixel_bytes))
    slots: OrderedDict[tuple[Index, int, int], _Slot] = OrderedDict()
    lock = threading.Lock()

    def block(index: Index, row: int, column: int) -> Pixels:
        key = (index, row, column)
        with lock:
            slot = slots.get(key) or slots.setdefault(key, _Slot())
            slots.move_to_end(key)
            if len(slots) > capacity:
                slots.popitem(last=False)
        with slot.lock:
            if slot.pixels is None:
                slot.pixels = _buffers.kept(decode(index, row, column))
            return slot.pixels

    def read(index: Index, rows: slice, columns: slice) -> Pixels:
        bands = [
            _joined(
                [block(index, i, j)[down, across] for j, across in _cuts(columns, block_columns)], 1
            )
            for i, down in _cuts(rows, block_rows)
        ]
        return _joined(bands, 0)

    return read


def _cuts(wanted: slice, length: int) -> list[tuple[int, slice]]:
    """List the blocks that `wanted` touches, with the part of each."""
    return [
        (i, slice(max(wanted.start - i * length, 0), wanted.stop - i * length))
        for i in range(wanted.start // length, (wanted.stop - 1) // length + 1)
    ]


def _joined(parts: list[Pixels], axis: int) -> Pixels:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
