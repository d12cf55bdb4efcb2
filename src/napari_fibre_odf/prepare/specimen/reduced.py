"""A reduced copy of a picture, and the arithmetic that the searches on it share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..._typing import Bools, Floats
from ..._workers import Workers
from ...source.grey import Picture

_WHOLE_UP_TO = 1_500_000  # pixels
_SAMPLES = 330_000
_LEAST_SAMPLES = 64  # on the shorter side


@dataclass(frozen=True, eq=False)
class ReducedCopy:
    """The middle pixel of each square `step` pixels wide, from the picture's first corner.

    Pixels are picked and not averaged, so that drawn marks keep their one level and crisp edge.
    `tints` are red and blue less grey, if the picture has colour.
    """

    grey: Floats
    tints: Floats | None
    step: int


def reduce(picture: Picture, workers: Workers) -> ReducedCopy:
    height, width = picture.shape
    step = 1 if height * width <= _WHOLE_UP_TO else round(np.sqrt(height * width / _SAMPLES))
    step = max(1, min(step, min(picture.shape) // _LEAST_SAMPLES))
    rows, columns = picture.pieces(0, step), picture.pieces(1, step)
    windows = [(*down, *across) for down in rows for across in columns]
    parts = list(workers.map(lambda window: picture.every(step, *window), windows))

    def joined(k: int) -> Any:
        pieces = [part[k] for part in parts]
        if len(pieces) == 1 or pieces[0] is None:
            return pieces[0]
        return np.block([pieces[i : i + len(columns)] for i in range(0, len(pieces), len(columns))])

    return ReducedCopy(joined(0), joined(1), step)


def quantiles(values: Floats, shares: list[float]) -> Floats:
    """Return quantiles of an even sample of the known values, or zeros if there are none."""
    few = values.ravel()[:: (1 + values.size // 8000) | 1]
    few = np.sort(few[few == few])
    if not len(few):
        return np.zeros(len(shares))
    return few[np.rint(np.multiply(shares, len(few) - 1)).astype(int)].astype(float)


def by_cell(values: np.ndarray, side: int, combine: np.ufunc = np.add) -> np.ndarray:
    """Combine the values in squares `side` wide. The remainder at the far edges is dropped."""
    rows, columns = values.shape[0] // side, values.shape[1] // side
    bands = combine.reduce(values[: rows * side].reshape(rows, side, values.shape[1]), axis=1)
    cells = bands[:, : columns * side : side].copy()
    for k in range(1, side):
        combine(cells, bands[:, k : columns * side : side], out=cells)
    return cells


def enlarged(cells: np.ndarray, side: int, shape: tuple[int, ...]) -> np.ndarray:
    """Undo `by_cell`: the remainder takes after its neighbours."""
    rows, columns = (np.minimum(np.arange(shape[k]) // side, cells.shape[k] - 1) for k in (0, 1))
    return cells.take(columns, axis=1).take(rows, axis=0)


def smoothed(cells: Floats, side: int) -> Floats:
    """Return the mean of what is known in a square `side` wide about each cell, or else NaN."""
    known = cells == cells
    if known.all():
        return ndimage.uniform_filter(cells, side)
    share = ndimage.uniform_filter(known.astype(np.float32), side)
    total = ndimage.uniform_filter(np.where(known, cells, 0), side)
    return np.where(share > 0.5 / side**2, total / np.maximum(share, 1e-6), np.nan)


def grown(flags: Bools, reach: int) -> Bools:
    """Return `flags` widened by `reach` along the rows and the columns."""
    for _ in (0, 1):
        wide = flags.copy()
        for shift in range(1, reach + 1):
            wide[shift:] |= flags[:-shift]
            wide[:-shift] |= flags[shift:]
        flags = wide.T
    return flags


def within(flags: Bools, radius: float) -> Bools:
    """Return what lies within `radius` of a set flag."""
    # A disc is a stack of runs, and widening by those is far quicker than a distance transform.
    near, runs, reach = np.zeros_like(flags), flags.copy(), 0
    for down in range(int(radius), -1, -1):
        while (reach + 1) ** 2 + down**2 <= radius**2:
            reach += 1
            runs[:, reach:] |= flags[:, :-reach]
            runs[:, :-reach] |= flags[:, reach:]
        near[down:] |= runs[: max(len(runs) - down, 0)]
        near[: max(len(runs) - down, 0)] |= runs[down:]
    return near
