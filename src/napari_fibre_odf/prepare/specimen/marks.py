"""Marks drawn over a picture: letters, arrows and scale bars, and the corners of a turned one.

Ink has one level, ends within a pixel or two, and is rare. Imaged things that are as bright fade
out, or are all over the picture.
"""

import numpy as np
from scipy import ndimage

from ..._typing import Bools, Floats
from .reduced import ReducedCopy, by_cell, enlarged, grown, quantiles

_TILES_ACROSS = 16
_LEAST_THINNED = 200
_STILL_LINEAR = 0.88
_MOST_TILES = 0.4
_LEAST_AREA = 12
_LEAST_LENGTH = 8
_INK_DEPTH = 0.07  # of the range of levels: JPEG's ripples in ink
_CRISP = 0.3  # how much of the step to the ink may lie beyond the fringe
_FRINGE = 3  # samples
_SHARP = 0.2  # the same, within the fringe
_RAY = np.array([[2], [_FRINGE], [3 * _FRINGE]])
_LEAST_INK = 3e-4  # of the picture
_MOST_INK = 0.12
_LARGEST = 0.03
_WIDEST = 0.04  # of the frame
_LEAST_TINT = 0.12
_BAR_LENGTH = 1 / 14  # of the frame
_STRAIGHT = 0.6
_MOST_BARS = 5
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])


def find_marks(grey: Floats, copy: ReducedCopy, box: tuple[slice, slice]) -> Bools:
    """Return the marks in `grey`, which is the `box` of `copy`, with their fringes."""
    step = _enlargement(grey)
    picked = np.s_[..., step // 2 :: step, step // 2 :: step]
    tints = None if copy.tints is None else copy.tints[:, *box][picked]
    marks = _ink(grey[picked], tints, max(_LEAST_INK * grey.size, 5 * _LEAST_AREA) / step**2)
    if not marks.any():
        return np.zeros(grey.shape, bool)
    return grown(enlarged(marks, step, grey.shape), max(1, 4 // copy.step))


def _enlargement(grey: Floats) -> int:
    """By how much an enlarged picture can be thinned, which makes its marks crisp again."""
    lines = [each[:: 1 + len(each) // 24] for each in (grey, grey.T)]
    for factor in (3, 2):
        if min(grey.shape) >= factor * _LEAST_THINNED:
            near, far = (
                sum(np.nansum(np.abs(each[:, lag:] - each[:, :-lag])) for each in lines)
                for lag in (1, factor)
            )
            if far > _STILL_LINEAR * factor * near:
                return factor
    return 1


def _ink(grey: Floats, tints: Floats | None, least: float) -> Bools:
    marks = np.zeros(grey.shape, bool)
    tile = _tile(grey)
    if min(grey.shape) < 3 * tile:
        return marks
    highs, lows = by_cell(grey, tile, np.fmax), by_cell(grey, tile, np.fmin)
    span = np.fmax.reduce(highs, axis=None) - np.fmin.reduce(lows, axis=None)
    if not span > 0:
        return marks
    found = [_extreme_ink(grey, highs, 1, span, least), _extreme_ink(grey, -lows, -1, span, least)]
    found += [_bars(grey, span)]
    if tints is not None:
        found += [_coloured_ink(grey, tints, span)]
    for ink in found:
        if ink is not None and not _is_widespread(ink):
            marks |= ink
    return marks


def _tile(samples: np.ndarray) -> int:
    return max(8, round(np.sqrt(samples.size) / _TILES_ACROSS))


def _is_widespread(ink: Bools) -> bool:
    return bool(by_cell(ink, _tile(ink), np.logical_or).mean() > _MOST_TILES)


def _extreme_ink(grey: Floats, peaks: Floats, sign: int, span: float, least: float) -> Bools | None:
    """Ink at the bright end of the levels, or for a `sign` of −1 at the dark end."""
    usual, top = quantiles(peaks, [0.6, 1.0])
    level = min((usual + top) / 2, top - _INK_DEPTH * span)
    ink = grey > level if sign > 0 else grey < -level
    if not least <= np.count_nonzero(ink) <= _MOST_INK * ink.size:
        return None
    strokes = ink[2:] & ink[1:-1] & ink[:-2]
    strokes = strokes[:, 1:] & strokes[:, :-1]
    if np.count_nonzero(strokes) < least / 8 or _is_widespread(strokes):
        return None
    labels, count = ndimage.label(ink, np.ones((3, 3)))
    rows, columns = np.divmod(np.flatnonzero(ink), ink.shape[1])
    owner = labels[rows, columns]

    def total(values: Floats | None = None, where: np.ndarray | slice = slice(None)) -> Floats:
        return np.bincount(owner[where], values, count + 1) + 1e-9

    area = total()
    own = total(sign * grey[rows, columns]) / area
    spread = sum(total(x * 1.0 * x) / area - (total(x * 1.0) / area) ** 2 for x in (rows, columns))
    is_large = (area >= _LEAST_AREA) & (12 * spread >= _LEAST_LENGTH**2)
    if not is_large.any():
        return None

    # The levels on short rays out of each patch: in its fringe, just past that, and well past it.
    sums = np.zeros((4, count + 1))
    for down, right in _AROUND:
        ahead = ink[
            np.clip(rows + down, 0, len(ink) - 1), np.clip(columns + right, 0, ink.shape[1] - 1)
        ]
        ends = np.flatnonzero(is_large[owner] & ~ahead)
        y, x = (
            np.clip(at[ends] + step * _RAY, 0, size - 1)
            for at, step, size in zip((rows, columns), (down, right), ink.shape, strict=True)
        )
        levels = sign * grey[y, x]
        clear = ~ink[y, x].any(axis=0) & ~np.isnan(levels).any(axis=0)
        sums += [total(each, ends[clear]) for each in (None, *levels[:, clear])]
    fringe, near, far = sums[1:] / sums[0]
    is_mark = is_large & (sums[0] > 1) & (own > level + 0.4 * (top - level))
    is_mark &= (near - far < _CRISP * (own - far)) & (own - far > 3 * _INK_DEPTH * span)
    # What is wide as well as large is a background, or a yarn.
    is_mark &= (area < _LARGEST * ink.size) | (2 * area < _WIDEST * np.sqrt(ink.size) * sums[0])
    if area[is_mark].sum() < least:
        return None
    # Thin strokes break into specks, which lie beside the rest.
    beside = grown(is_mark[labels], 3 * _FRINGE)
    nearly = sign * grey > level - 2 * _INK_DEPTH * span
    is_foreign = np.count_nonzero(nearly & ~beside) < 0.5 * area[is_mark].sum()
    if not is_foreign:  # the picture has such levels too, so only the sharpest edges will do
        is_mark &= fringe - far < _SHARP * (own - far)
        if area[is_mark].sum() < max(0.4 * area[is_large].sum(), least):
            return None
        beside = grown(is_mark[labels], 3 * _FRINGE)
    return ink & beside


def _coloured_ink(grey: Floats, tints: Floats, span: float) -> Bools | None:
    """Ink of a colour that the picture, grey or false-coloured, does not have at that level."""
    if not max(np.fmax.reduce(np.abs(tints), axis=None), 0) > _LEAST_TINT * span:
        return None
    few = np.s_[:: 1 + grey.shape[0] // 120, :: 1 + grey.shape[1] // 120]
    order = np.argsort(grey[few], axis=None)[: np.count_nonzero(grey[few] == grey[few])]
    groups = np.array_split(order, min(12, len(order)))
    levels = [np.median(grey[few].ravel()[group]) for group in groups]
    distance = np.zeros_like(grey)
    for tint in tints:
        palette = [np.median(tint[few].ravel()[group]) for group in groups]
        distance += np.abs(tint - np.interp(grey, levels, palette))
    ink = distance > max(_LEAST_TINT * span, 8 * quantiles(distance, [0.85])[0])
    return ink if ink.sum() >= 2 * _LEAST_AREA else None


def _bars(grey: Floats, span: float) -> Bools | None:
    """Level or upright bars of any grey, with their labels."""
    marks, count = np.zeros(grey.shape, bool), 0
    piece = max(10, round(_BAR_LENGTH / 3 * np.sqrt(grey.size)))
    for lines, out in ((grey, marks), (grey.T, marks.T)):
        pieces = lines[: len(lines) // piece * piece].reshape(-1, piece, lines.shape[1])
        pieces = np.ascontiguousarray(pieces[:, :: piece // 4])
        high, low = pieces.max(axis=1), pieces.min(axis=1)
        run_high = np.maximum(np.maximum(high[2:], high[1:-1]), high[:-2])
        run_low = np.minimum(np.minimum(low[2:], low[1:-1]), low[:-2])
        even = run_high - run_low < _INK_DEPTH * span
        if not 2 <= even.sum() <= 0.25 * even.size:
            continue
        boxes = ndimage.find_objects(ndimage.label(even)[0])
        for along, across in sorted(boxes, key=lambda box: box[0].start - box[0].stop)[:20]:
            along = slice(along.start * piece, (along.stop + 2) * piece)
            level = _bar_level(lines[along], across, span)
            if level is not None:
                count += 1
                reach = (along.stop - along.start) // 3
                near = np.s_[
                    max(along.start - piece, 0) : along.stop + piece,
                    max(across.start - reach, 0) : across.stop + reach,
                ]
                alike = np.abs(lines[near] - level) < 2 * _INK_DEPTH * span
                labels = ndimage.label(alike)[0]
                out[near] |= alike & (np.bincount(labels.ravel()) >= _LEAST_AREA / 2)[labels]
    return marks if 0 < count <= _MOST_BARS else None


def _bar_level(lines: Floats, across: slice, span: float) -> float | None:
    """The level of the columns `across`, if they are one bar with rough picture on both sides."""
    thickness = across.stop - across.start
    first, stop = across.start - 2 * _FRINGE, across.stop + 2 * _FRINGE
    if not (2 <= thickness <= len(lines) / 3 and first >= 0 and stop <= lines.shape[1]):
        return None
    bar, beside = lines[:, across], lines[:, [first + 2, stop - 3]]
    level = float(np.median(bar))
    alike = np.abs(lines[:, first:stop] - level) < _INK_DEPTH * span
    # A gap between fibres is as even as a bar, but its sides are not straight.
    middle = (stop - first) // 2
    for reach in (alike[:, middle:].argmin(axis=1), alike[:, middle::-1].argmin(axis=1)):
        if np.bincount(reach).max() < _STRAIGHT * len(reach):
            return None
    is_even = alike[:, 2 * _FRINGE : -2 * _FRINGE].mean() > 0.9
    stands_out = np.mean(np.abs(beside - level) > _INK_DEPTH * span, axis=0).min() > 0.6
    is_smooth = 4 * np.median(bar.std(axis=0)) < beside.std(axis=0).min()
    return level if is_even and stands_out and is_smooth else None
