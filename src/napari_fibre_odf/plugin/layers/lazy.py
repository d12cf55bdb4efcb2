"""Slicing that reads nothing, for every kind of array that a layer can hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

#: Planes up to this many pixels are read once and whole: faster than tile by tile.
SMALL_PIXELS = 2**24


class Window:
    """A plane whose rectangles come from ``read(rows, columns)`` when they are asked for."""

    def __init__(
        self,
        read: Callable[[slice, slice], Any],
        shape: Sequence[int],
        dtype: Any,
        chunks: Any = None,
    ) -> None:
        self._read = read
        self.chunks = chunks  # Of the source, which is decoded chunk by chunk.
        self.shape = tuple(int(side) for side in shape)
        self.dtype = np.dtype(dtype)
        self.ndim = len(self.shape)

    def __getitem__(self, key: slice | tuple[slice, ...]) -> Any:
        parts = (key, slice(None)) if isinstance(key, slice) else key
        rows, columns = (slice(*parts[axis].indices(self.shape[axis])) for axis in (0, 1))
        return np.asanyarray(self._read(rows, columns))


def _slices_lazily(array: Any) -> bool:
    """numpy gives views and dask gives graphs; zarr, HDF5 and the like would read."""
    return isinstance(array, np.ndarray) or type(array).__module__.startswith("dask.")


def select(data: Any, index: Sequence[int | None]) -> Any:
    """The plane of `data` at `index`, in which None marks the two dimensions to keep."""
    if _slices_lazily(data):
        return data[tuple(slice(None) if at is None else at for at in index)]

    def read(rows: slice, columns: slice) -> Any:
        kept = iter((rows, columns))
        return data[tuple(next(kept) if at is None else at for at in index)]

    shape = [side for side, at in zip(data.shape, index, strict=False) if at is None]
    dtype = getattr(data.dtype, "numpy_dtype", data.dtype)
    chunks = getattr(data, "chunks", None) or ()
    chunks = tuple(side for side, at in zip(chunks, index, strict=False) if at is None)
    return Window(read, [*shape, *data.shape[len(index) :]], dtype, chunks)


def crop(plane: Any, rows: slice, columns: slice) -> Any:
    """``plane[rows, columns]`` for slices with a start and a stop inside the plane."""
    if _slices_lazily(plane):
        return plane[rows, columns]

    def read(down: slice, across: slice) -> Any:
        return plane[_shifted(down, rows.start), _shifted(across, columns.start)]

    shape = (rows.stop - rows.start, columns.stop - columns.start, *plane.shape[2:])
    return Window(read, shape, plane.dtype, getattr(plane, "chunks", None))


def transposed(plane: Any) -> Any:
    if _slices_lazily(plane):
        return plane.swapaxes(0, 1)
    shape = (plane.shape[1], plane.shape[0], *plane.shape[2:])
    return Window(lambda rows, columns: plane[columns, rows].swapaxes(0, 1), shape, plane.dtype)


def read_if_small(plane: Any) -> Any:
    if isinstance(plane, np.ndarray) or plane.shape[0] * plane.shape[1] > SMALL_PIXELS:
        return plane
    return np.asanyarray(plane[:, :])


def _shifted(part: slice, offset: int) -> slice:
    return slice(part.start + offset, part.stop + offset, part.step)
