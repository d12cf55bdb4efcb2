"""A checked volume and its mask, read box by box."""

import math
from typing import Any

import numpy as np

from ..._typing import Floats
from ..lazy import dtype_of

#: The start and stop along z, y and x.
Box = tuple[tuple[int, int], ...]

LEAST_SIDE = 14  # the finest filter takes five voxels from each face
_MOST_ELONGATED = 20


class Voxels:
    """A (z, y, x) array, in memory or lazy. Lengths are in units of a voxel's smallest side.

    Attributes
    ----------
    size
        A voxel's (z, y, x) sides.
    """

    def __init__(self, volume: Any, mask: Any = None, spacing: Any = None) -> None:
        self.array = _checked_volume(volume)
        self.shape = tuple(int(side) for side in self.array.shape)
        self.spacing = _checked_spacing(spacing)
        self.size = np.divide(self.spacing, min(self.spacing))
        self.mask = None if mask is None else _checked_mask(mask, self.shape)
        self.lazy = type(self.array) is not np.ndarray

    def selected_box(self) -> Box:
        """Return the box that the mask reaches, or else the whole."""
        if self.mask is None:
            return tuple((0, side) for side in self.shape)
        used = [np.zeros(side, bool) for side in self.shape]
        for start in range(0, self.shape[0], 16):
            stop = min(start + 16, self.shape[0])
            chosen = self.chosen(((start, stop), (0, self.shape[1]), (0, self.shape[2])))
            assert chosen is not None
            used[0][start:stop] = chosen.any(axis=(1, 2))
            used[1] |= chosen.any(axis=(0, 2))
            used[2] |= chosen.any(axis=(0, 1))
        if not used[0].any():
            raise ValueError("The mask selects nothing. Make it true where the fibres are.")
        return tuple((int(at[0]), int(at[-1]) + 1) for at in map(np.flatnonzero, used))

    def read(self, box: Box) -> np.ndarray:
        """Return the values in `box`, in the array's own type."""
        values = self.array[slices(box)]
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(np.float32), np.nan)
        return np.asarray(values)

    def chosen(self, box: Box) -> np.ndarray | None:
        """Return the mask in `box`, if there is one."""
        if self.mask is None:
            return None
        values = np.asarray(self.mask[slices(box)[-len(self.mask.shape) :]])
        return np.broadcast_to(values > 0, [stop - start for start, stop in box])


def slices(box: Box, within: Box = ((0, 0),) * 3) -> tuple[slice, ...]:
    """Return the index of `box` in an array that holds the box `within`."""
    return tuple(
        slice(a - first, b - first) for (a, b), (first, _) in zip(box, within, strict=True)
    )


def unit_vector(axis: Any) -> Floats:
    """Return a (z, y, x) direction at unit length."""
    try:
        vector = np.array(axis, dtype=float)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.shape != (3,) or not 0 < np.linalg.norm(vector) < math.inf:
        raise ValueError(
            f"A volume's axis is a direction (z, y, x), such as (1, 0, 0), not {axis!r}."
        )
    return vector / np.linalg.norm(vector)


def _checked_volume(volume: Any) -> Any:
    if not (hasattr(volume, "shape") and hasattr(volume, "dtype")):
        try:
            volume = np.asarray(volume)
        except ValueError as error:
            raise ValueError("The slices differ in size. Crop them all to one.") from error
    shape = tuple(volume.shape)
    if len(shape) != 3:
        remedy = "Use measure for an image." if len(shape) < 3 else "Choose one time and channel."
        raise ValueError(f"A volume has the shape (z, y, x), not {shape}. {remedy}")
    if dtype_of(volume).kind not in "buif":
        raise ValueError(f"The volume holds {volume.dtype} values. Give grey levels.")
    if min(shape) < LEAST_SIDE // 2:
        raise ValueError(
            f"Too few slices: the volume's shape is {shape}, and it needs about {LEAST_SIDE} "
            "voxels each way. Measure its planes as images instead."
        )
    return volume


def _checked_mask(mask: Any, shape: tuple[int, ...]) -> Any:
    mask = mask if hasattr(mask, "shape") else np.asarray(mask)
    if tuple(mask.shape) not in (shape, shape[1:]):
        raise ValueError(
            f"The mask's shape is {tuple(mask.shape)} and the volume's {shape}. "
            "Give a mask of the volume's shape, or of one slice's."
        )
    return mask


def _checked_spacing(spacing: Any) -> tuple[float, ...]:
    if spacing is None:
        return (1.0, 1.0, 1.0)
    try:
        sides = tuple(float(side) for side in spacing)
    except (TypeError, ValueError):
        sides = ()
    if len(sides) != 3 or not all(0 < side < math.inf for side in sides):
        raise ValueError(f"A volume's spacing is three positive sizes (z, y, x), not {spacing!r}.")
    if max(sides) > _MOST_ELONGATED * min(sides):
        raise ValueError(f"Voxels of {sides} are too far from cubes. Give all three in one unit.")
    return sides
