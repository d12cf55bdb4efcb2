"""Windows cut from blocks that are costly to get, each fetched once while it is in use."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._buffers import kept
from .scratch import Scratch

Index = tuple[int, ...]

BYTES_KEPT = 64 * 2**20
# Strips serve every window along them, so a few rows of windows must stay to fetch none twice.
_STRIP_ROWS_KEPT, _STRIP_BYTES_KEPT = 2048, 192 * 2**20
# Decoding takes about twice a chunk's size, so large chunks take turns.
_BYTES_IN_DECODING = 64 * 2**20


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
    chunk_bytes: int = 0,
    scratch: Scratch | None = None,
) -> Callable[[Index, slice, slice], np.ndarray]:
    """Read windows, from any thread, through ``fetch(plane index, block row, block column)``.

    `planes_at_once` is the number of planes that are read in step, as colours are. Blocks go to
    `scratch` while it has room, and then take no memory. `chunk_bytes` is how much a fetch has to
    decode, if that is more than a block.
    """
    block_rows, block_columns = block_shape
    block_bytes, budget = block_rows * block_columns * pixel_bytes, BYTES_KEPT
    if block_columns >= width:
        strips = _STRIP_ROWS_KEPT * width * pixel_bytes * planes_at_once
        budget = max(budget, min(strips, _STRIP_BYTES_KEPT))
    capacity = max(planes_at_once, budget // block_bytes)
    turns = threading.Semaphore(max(1, _BYTES_IN_DECODING // (chunk_bytes or 1)))
    slots: OrderedDict[tuple[Index, int, int], _Slot] = OrderedDict()
    put_aside: dict[tuple[Index, int, int], Callable[[], np.ndarray]] = {}
    lock = threading.Lock()

    def make_room() -> None:
        with lock:
            while len(slots) > capacity:
                slots.popitem(last=False)

    def fill(key: tuple[Index, int, int], slot: _Slot) -> None:
        if scratch is None:
            make_room()
        pixels = fetch(*key)
        is_plain = not np.ma.isMaskedArray(pixels)
        if scratch and is_plain and (again := scratch.put(pixels)):
            put_aside[key] = again
        else:
            make_room()
            slot.pixels = kept(pixels) if is_plain else pixels

    def block(index: Index, row: int, column: int) -> np.ndarray:
        key = (index, row, column)
        with lock:
            slot = slots.get(key) or slots.setdefault(key, _Slot())
            slots.move_to_end(key)
        with slot.lock:
            if key not in put_aside and slot.pixels is None:
                with turns:
                    fill(key, slot)
            return put_aside[key]() if slot.pixels is None else slot.pixels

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
