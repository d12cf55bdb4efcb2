"""Windows cut from blocks that are costly to get, each fetched once while it is in use."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._buffers import kept
from .scratch import Scratch

Index = tuple[int, ...]

_ROWS_KEPT = 2048  # a few rows of the estimators' tiles, so that a sweep fetches nothing twice
_BYTES_KEPT = (64 * 2**20, 256 * 2**20)


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    pixels: np.ndarray | None = None


def block_windows(
    fetch: Callable[[Index, int, int], np.ndarray],
    block_shape: tuple[int, int],
    width: int,
    pixel_bytes: int,
    *,
    planes_at_once: int = 1,
    most_bytes: int = _BYTES_KEPT[1],
    scratch: Scratch | None = None,
) -> Callable[[Index, slice, slice], np.ndarray]:
    """Read windows, from any thread, through ``fetch(plane index, block row, block column)``.

    `planes_at_once` is the number of planes that are read in step, as colours are. Blocks go to
    `scratch` while it has room, and then take no memory.
    """
    block_rows, block_columns = block_shape
    budget = _ROWS_KEPT * width * pixel_bytes * planes_at_once
    budget = min(max(budget, _BYTES_KEPT[0]), most_bytes)
    capacity = max(planes_at_once, budget // (block_rows * block_columns * pixel_bytes))
    slots: OrderedDict[tuple[Index, int, int], _Slot] = OrderedDict()
    put_aside: dict[tuple[Index, int, int], Callable[[], np.ndarray]] = {}
    lock = threading.Lock()

    def make_room() -> None:
        with lock:
            while len(slots) > capacity:
                slots.popitem(last=False)

    def block(index: Index, row: int, column: int) -> np.ndarray:
        key = (index, row, column)
        with lock:
            slot = slots.get(key) or slots.setdefault(key, _Slot())
            slots.move_to_end(key)
        with slot.lock:
            if key in put_aside:
                return put_aside[key]()
            if slot.pixels is None:
                if scratch is None:
                    make_room()
                pixels = fetch(index, row, column)
                is_plain = not np.ma.isMaskedArray(pixels)
                if scratch and is_plain and (again := scratch.put(pixels)):
                    put_aside[key] = again
                    return pixels
                make_room()
                slot.pixels = kept(pixels) if is_plain else pixels
            return slot.pixels

    def read(index: Index, rows: slice, columns: slice) -> np.ndarray:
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


def _joined(parts: list[np.ndarray], axis: int) -> np.ndarray:
    if len(parts) == 1:
        return parts[0]
    masked = any(np.ma.isMaskedArray(part) for part in parts)
    return np.ma.concatenate(parts, axis) if masked else np.concatenate(parts, axis)
