"""Wide areas that differ from the rest in level or texture, and hold no fibres."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._typing import Bools, Floats
from ..._workers import Workers
from .fibrous import Fibrousness, Judge
from .reduced import by_cell, enlarged, quantiles, smoothed, within

_CELLS_ACROSS = 110
_SMALLEST_CELL = 3
_SMOOTHING = (3, 5, 5)  # cells: of the level, and of the textures, which scatter more
_LAG = 3
_LEAST_SEPARATION = 2.0  # of two areas' medians, over the sum of their spreads
_STEP = 5.0
_LEAST_SHARE = 0.015
_NARROWEST = 4.0  # cells: the radius of the smallest area
_NARROWEST_GAP = 11.0  # the same among scattered fibres, where smaller ones are mere gaps
_LEAST_GAP = 0.15  # of the picture
_SOLID = 0.85
_OUTLINE = 2.3  # cells
_FAINT = 0.25


class Background(NamedTuple):
    """What was found, in cells `side` samples wide.

    Attributes
    ----------
    beside_body
        The background that ends at the outline of a solid specimen.
    left_out
        All background, with that outline.
    undecided
        Whether the picture falls into unlike areas, none of which is fibrous.
    """

    beside_body: Bools
    left_out: Bools
    known: Bools
    side: int
    undecided: bool


def find_background(grey: Floats, judge: Judge, workers: Workers) -> Background:
    """Search a reduced copy, in which NaN marks what is already left out."""
    side = max(_SMALLEST_CELL, round(np.sqrt(grey.size) / _CELLS_ACROSS))
    side = min(side, min(grey.shape) // 4)
    side -= side % max(1, side // _SMALLEST_CELL)
    features, known = _features(grey, side)
    beside_body, left_out = np.zeros((2, *known.shape), bool)

    def judged(cells: Bools) -> Fibrousness:
        inner = cells & ~within(~cells & known, _OUTLINE)
        return judge(enlarged(inner, side, grey.shape))

    for _ in range(2):  # tape on one side of a yarn and a void on the other take two rounds
        rest = known & ~left_out
        for separation, areas in _splits(features, rest):
            grounds = _ground(*areas), _ground(*areas[::-1])
            if not any(ground.any() for ground, _ in grounds):
                continue
            verdicts = list(workers.map(judged, areas))
            if grounds[0][1] and not any(verdict.found for verdict in verdicts):
                # Going on would find the outline itself, as the only texture there is.
                return Background(beside_body, left_out, known, side, not left_out.any())
            k = int(_is_bare(*verdicts[::-1]))
            ground, is_solid = grounds[k]
            if ground.any() and _is_bare(verdicts[k], verdicts[1 - k]):
                beside_body |= ground & is_solid
                left_out |= within(ground, _OUTLINE) if is_solid else ground
                break
            if is_solid and separation > _STEP and all(verdict.found for verdict in verdicts):
                # Fibres on fibres: both count, but the outline between them does not.
                left_out |= within(areas[0], _OUTLINE) & within(areas[1], _OUTLINE)
                break
        else:
            break
    return Background(beside_body, left_out, known, side, False)


def _features(grey: Floats, side: int) -> tuple[list[Floats], Bools]:
    """Each cell's level, contrast and coarseness, with its neighbours', and which are known."""

    skip = max(1, side // _SMALLEST_CELL)
    reach = [length // side * side for length in grey.shape]
    padded = np.pad(grey, ((0, _LAG), (0, _LAG)), "reflect")

    def shifted(down: int, right: int) -> Floats:
        return padded[down : down + reach[0] : skip, right : right + reach[1] : skip]

    here = shifted(0, 0).copy()
    fine, coarse = (
        np.abs(shifted(lag, 0) - here) + np.abs(shifted(0, lag) - here) for lag in (1, _LAG)
    )
    level, fine, coarse = (
        smoothed(by_cell(each, side // skip), cells)
        for each, cells in zip((here, fine, coarse), _SMOOTHING, strict=True)
    )
    floor = 0.05 * quantiles(coarse, [0.9])[0] + 1e-20
    features = [level, np.log(coarse + floor), (coarse + floor) / (fine + floor)]
    return features, ~np.isnan(level + features[2])


def _splits(features: list[Floats], among: Bools) -> Iterator[tuple[float, tuple[Bools, Bools]]]:
    """Yield the clear divisions of the cells `among` into two wide areas, and how clear."""
    if among.sum() < 16 * _NARROWEST**2:
        return
    tried: list[Bools] = []
    # The level comes first: the outline has texture itself, and so widens a textured area.
    for feature in features:
        separation, threshold = _threshold(feature[among])
        low, high = among & (feature < threshold), among & (feature >= threshold)
        is_new = all(0.05 < np.mean((low == other)[among]) < 0.95 for other in tried)
        if separation >= _LEAST_SEPARATION and is_new and _has_room(low) and _has_room(high):
            tried.append(low)
            yield separation, (low, high)


def _threshold(values: Floats) -> tuple[float, float]:
    """How far apart two populations lie, and where to cut (Kittler and Illingworth, 1986)."""
    values = np.sort(values).astype(float)
    values -= (offset := values[len(values) // 2])
    least = 1e-3 * (values[-1] - values[0])
    if not least:
        return 0.0, 0.0
    counts = (np.linspace(_LEAST_SHARE, 1 - _LEAST_SHARE, 100) * len(values)).astype(int)
    cost = np.zeros(len(counts))
    for run, count in ((values, counts), (values[::-1], len(values) - counts)):
        variance = np.cumsum(run**2)[count - 1] / count - (np.cumsum(run)[count - 1] / count) ** 2
        cost += count * (np.log(variance + (10 * least) ** 2) / 2 - np.log(count))
    (low, narrow), (high, wide) = (
        (part[len(part) // 2], (part[len(part) * 3 // 4] - part[len(part) // 4]) / 1.35 + least)
        for part in np.split(values, [counts[cost.argmin()]])
    )
    cut = low + (high - low) * np.clip(narrow / (narrow + wide), 0.3, 0.7)
    return (high - low) / (narrow + wide), cut + offset


def _has_room(cells: Bools) -> bool:
    return bool(ndimage.minimum_filter(cells, int(1.5 * _NARROWEST), mode="nearest").any())


def _opened(cells: Bools, others: Bools, radius: float) -> Bools:
    """The part of `cells` that discs of `radius` cover, which may reach past the frame."""
    return within(cells & ~within(others, radius), radius + 1) & ~others


def _is_bare(area: Fibrousness, other: Fibrousness) -> bool:
    """Whether `area` has no fibres to speak of, where `other` has."""
    if not other.found:
        return False
    scale = other.evidence.argmax()
    is_faint = area.amplitude[scale] < _FAINT * other.amplitude[scale]
    if area.found:
        own = area.evidence.argmax()
        return bool(is_faint and area.amplitude[own] < _FAINT * other.amplitude.max())
    return bool(is_faint or area.holding[scale] < _FAINT * other.holding[scale])


def _ground(bare: Bools, fibrous: Bools) -> tuple[Bools, bool]:
    """The wide part of `bare`, and whether the rest is a solid body, whose edge is no fibre."""
    body = _opened(fibrous, bare, _NARROWEST)
    ground = _opened(bare, fibrous, _NARROWEST)
    if body.sum() >= _SOLID * fibrous.sum() and ground.sum() >= _SOLID * bare.sum():
        # Stray fibres and dust on the background belong to it.
        return _opened(~body & (bare | fibrous), body, _NARROWEST), True
    ground = _opened(bare, fibrous, _NARROWEST_GAP) & ~within(fibrous, _OUTLINE)
    largest = np.bincount(ndimage.label(ground)[0].ravel())[1:].max(initial=0)
    return ground & (largest >= _LEAST_GAP * ground.size), False
