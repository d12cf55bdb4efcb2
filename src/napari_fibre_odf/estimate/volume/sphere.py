"""Directions with no head or tail, in bins of equal area: Lambert's map of a hemisphere."""

import numpy as np

from ..._typing import Floats


def to_bins(directions: Floats, side: int) -> np.ndarray:
    """Return the bins, of `side`², of (n, 3) unit vectors. The pole is the first coordinate's."""
    scale = np.copysign(side / 2, directions[:, 0]) / np.sqrt(1 + np.abs(directions[:, 0]))
    row, column = (
        np.clip((directions[:, k] * scale + side / 2).astype(np.intp), 0, side - 1) for k in (1, 2)
    )
    return row * side + column


def bin_directions(side: int) -> Floats:
    """Return the unit vector at the middle of each bin."""
    row, column = (np.indices((side, side)).reshape(2, -1) + 0.5) * 2 / side - 1
    squared = row**2 + column**2
    across = np.sqrt(np.maximum(2 - squared, 0))
    return np.column_stack([1 - squared, row * across, column * across])
