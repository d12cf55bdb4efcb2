"""Places whose contrast is unlike the fibres': far more in a mark, far less on a background."""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ..degrees import interpolated, ramp
from ..survey import Level, mean

# In multiples of the fibres' contrast.
_SCATTERS, _LEAST_MARK = 1.8, (1.2, 1.8)  # where marks begin, and the limits to that
_MARK = (1.0, 1.8)  # in multiples of that
_GLARING = (3.0, 5.0)
_BACKGROUND = (0.16, 0.08)
_ON_THE_GROUND = (2.2, 1.6)  # in multiples of the background's own
_FIBROUS = (0.11, 0.27)  # the persistence among all places of like contrast
_NOT_FIBROUS = 0.01  # the vote of places that are not
_CLASSES = np.arange(-14, 0.05, 0.125)  # of contrast: its logarithm, over the highest
_STRONGEST = (0.9, 0.97)  # quantiles by area
_WEAKER, _TYPICAL = (0.1, 0.35), (0.45, 0.75)  # by vote


class Unlike(NamedTuple):
    """From 0 to 1: how surely each cell is a mark, is background, and is a mark at any scale."""

    marks: Floats
    background: Floats
    glaring: Floats


def find_unlike(level: Level, weights: Floats, ground: Floats | None = None) -> Unlike:
    """Compare each cell with the fibres among the cells, which count by their `weights`.

    Where a body was found, `ground` maps how surely each place lies beside it.
    """
    # The best of the four squares of four cells holds all of a thin line, wherever that falls.
    squares = _in_fours(np.add, _framed(level.energy.astype(np.float32))) / 4
    typical, scatter = _fibres_contrast(level, np.sqrt(_in_fours(np.add, squares) / 4), weights)
    relative = np.sqrt(_in_fours(np.maximum, squares)) / typical
    # Among even fibres, less contrast is enough to stand out.
    least = min(max(math.exp(_SCATTERS * scatter), _LEAST_MARK[0]), _LEAST_MARK[1])
    # The stronger a mark, the further the filters spread it.
    spread = np.maximum(
        relative, _in_fours(np.maximum, _in_fours(np.maximum, _framed(relative))) / 3
    )
    background = ramp(relative, _BACKGROUND)
    if ground is not None and ground.any():
        # A rough background goes too, but not whatever lies on it.
        beside = interpolated(ground, level.rows, level.columns)
        usual = np.exp(mean(np.log(relative + 1e-6), beside * level.area))
        background = np.maximum(background, beside * ramp(relative / usual, _ON_THE_GROUND))
    return Unlike(ramp(spread / least, _MARK), background, ramp(relative, _GLARING))


def _in_fours(combine: np.ufunc, cells: Floats) -> Floats:
    pairs = combine(cells[:-1], cells[1:])
    return combine(pairs[:, :-1], pairs[:, 1:])


def _framed(cells: Floats) -> Floats:
    cells = np.concatenate([cells[:1], cells, cells[-1:]])
    return np.concatenate([cells[:, :1], cells, cells[:, -1:]], axis=1)


def _fibres_contrast(level: Level, contrast: Floats, weights: Floats) -> tuple[float, float]:
    """The contrast of the stronger fibres, be they many or few, and the scatter of its logarithm.

    Cells are judged in classes of like contrast, since each alone says little. Whatever carries
    much of the measurement sets this figure, and so can never be taken for a mark.
    """
    highest = contrast.max() + 1e-30
    logs = np.log(contrast.ravel() / highest + np.float32(1e-30))
    place = np.maximum((logs - _CLASSES[0]) / (_CLASSES[1] - _CLASSES[0]), 0)
    below = place.astype(int)
    upper = weights.ravel() * (place - below)
    lower = weights.ravel() - upper

    def by_class(values: Floats) -> np.ndarray:
        first, second = (
            np.bincount(below, values.ravel() * each, len(_CLASSES)) for each in (lower, upper)
        )
        return first + np.concatenate([[0], second[:-1]])

    persistence = by_class(level.fibrous) / (by_class(level.most_fibrous) + 1e-300)
    areas = by_class(np.ones(1)) * (ramp(persistence, _FIBROUS) + _NOT_FIBROUS)
    if not areas.sum() > 0:
        return float(highest), 0.0
    # Classes vote with their contrast, but a small area cannot buy more votes with more contrast.
    votes = areas * np.exp(np.minimum(_CLASSES, _mean_class(areas, _STRONGEST)))
    typical = _mean_class(votes, _TYPICAL)
    return float(highest * np.exp(typical)), typical - _mean_class(votes, _WEAKER)


def _mean_class(votes: Floats, quantiles: tuple[float, float]) -> float:
    """The mean between two quantiles, which unlike one quantile cannot jump across a gap."""
    upper = np.cumsum(votes) / votes.sum()
    shares = ramp(upper, quantiles) - ramp(upper - votes / votes.sum(), quantiles)
    return float(shares @ _CLASSES)
