"""The survey's sums over cells, among them how well each direction holds along itself."""

import numpy as np

from .._jit import compiled
from .._typing import Floats

_TERMS = 13


def cell_sums(
    tensor: Floats, rows: Floats, columns: Floats, counts: list[int], reach: Floats
) -> Floats:
    """Return ``[term, row, column]`` sums of a `tensor` field's samples, over `counts` cells.

    `rows` and `columns` are where the samples lie among the cells' middles. Each is shared by its
    four nearest cells, so that no border between cells shows. A direction is followed for `reach`
    samples (down, across). The terms are the area, and by area: the energy, the contrast, the
    undirected contrast, the persistent energy and its greatest possible value, the persistent
    contrast, and then cos 2θ and sin 2θ times the contrast and the last two persistent ones.
    """
    # The direction, and two roots of its energy, for every place that a sample may look ahead to.
    directions = np.empty((*tensor.shape[1:], 4), np.float32)
    _fill_directions(tensor, directions)
    bands = np.zeros((counts[0] + 1, _TERMS, tensor.shape[2]), np.float32)
    rows, columns = (np.clip(at, 0, n - 1) for at, n in zip((rows, columns), counts, strict=True))
    _add_rows(tensor, directions, rows, np.float32(reach[0]), np.float32(reach[1]), bands)
    sums = np.zeros((_TERMS, counts[0], counts[1] + 1))
    _add_columns(bands, columns, sums)
    return sums[..., :-1]


@compiled
def _fill_directions(tensor: Floats, directions: Floats) -> None:
    for i in range(len(directions)):
        known, cos2, sin2, out = tensor[0, i], tensor[2, i], tensor[3, i], directions[i]
        for j in range(len(known)):
            directed = np.sqrt(cos2[j] * cos2[j] + sin2[j] * sin2[j]) + np.float32(1e-30)
            root = np.sqrt(directed) if known[j] > 0.5 else np.float32(0)
            out[j, 0], out[j, 1] = cos2[j] / directed, sin2[j] / directed
            out[j, 2], out[j, 3] = root, np.sqrt(root)


@compiled
def _add_rows(
    tensor: Floats,
    directions: Floats,
    rows: Floats,
    down: np.float32,
    right: np.float32,
    bands: Floats,
) -> None:
    height, width = tensor.shape[1:]
    zero, half = np.float32(0), np.float32(0.5)
    terms, steps = np.empty((_TERMS, width), np.float32), np.empty((2, width), np.int32)
    along, most, root_along = terms[4], terms[5], terms[6]
    for i in range(height):
        known, energy, here = tensor[0, i], tensor[1, i], directions[i]
        for j in range(width):
            up = np.int32(np.sqrt(max(half - half * here[j, 0], zero)) * down + half)
            steps[0, j] = up if here[j, 1] > 0 else -up
            steps[1, j] = np.int32(np.sqrt(max(half + half * here[j, 0], zero)) * right + half)
        for j in range(width):
            persistent = possible = root = zero
            for way in (-1, 1):
                k, m = i - way * steps[0, j], j + way * steps[1, j]
                if 0 <= k < height and 0 <= m < width:
                    there = directions[np.uint64(k), np.uint64(m)]
                    cosine = here[j, 0] * there[0] + here[j, 1] * there[1]
                    persistent += there[2] * cosine
                    possible += there[2]
                    root += there[3] * cosine
            along[j], most[j], root_along[j] = persistent, possible, root
        for j in range(width):
            area, scale = (
                max(known[j] + known[j] - np.float32(1), zero),
                np.float32(1) / max(known[j], half),
            )
            whole, directed = energy[j] * scale, here[j, 2] * here[j, 2] * scale
            contrast = np.sqrt(whole) + np.float32(1e-15)
            terms[0, j], terms[1, j], terms[2, j] = area, area * whole, area * contrast
            terms[3, j] = area * np.sqrt(max(whole - directed, zero))
            along[j] *= half * area * here[j, 2]
            most[j] *= half * area * here[j, 2]
            root_along[j] *= half * area * here[j, 3]
            plain = area * directed / contrast
            terms[7, j], terms[8, j] = plain * here[j, 0], plain * here[j, 1]
            terms[9, j], terms[10, j] = root_along[j] * here[j, 0], root_along[j] * here[j, 1]
            terms[11, j], terms[12, j] = along[j] * here[j, 0], along[j] * here[j, 1]
        cell = int(rows[i])
        beyond = np.float32(rows[i] - cell)
        values, above, below = terms.ravel(), bands[cell].ravel(), bands[cell + 1].ravel()
        for j in range(len(values)):
            above[j] += values[j] - beyond * values[j]
            below[j] += beyond * values[j]


@compiled
def _add_columns(bands: Floats, columns: Floats, sums: Floats) -> None:
    for i in range(sums.shape[1]):
        for j in range(len(columns)):
            cell = np.uint64(columns[j])
            beyond = columns[j] - cell
            for term in range(_TERMS):
                value = bands[i, term, j]
                sums[term, i, cell] += value - beyond * value
                sums[term, i, cell + np.uint64(1)] += beyond * value
