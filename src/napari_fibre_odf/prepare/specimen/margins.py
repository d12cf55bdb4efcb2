"""Strips along the frame that were drawn and not imaged: margins, frames and data bars.

Such a strip is flat, and at its seam the grey levels change at once, right across the picture.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ..degrees import middles, ramp

_SAMPLES = 390  # along a line
_LEAST_LEFT = 32  # lines
_DEEPEST = 0.42  # of the frame, unless the strip is blank
_INSIDE = np.arange(4, 28, 2)  # lines past a seam that show what the picture is like
_ROUNDS = 3  # a bar inside a frame inside a margin
# The change of levels at the seam, over the usual change inside.
_ABRUPT, _ABRUPT_IF_BLANK = (2.3, 3.1), (1.2, 2.2)
_FLAT = (0.6, 0.4)  # a line's roughness, over the picture's
_FLAT_LINES = (0.08, 0.16)  # of the strip
_ABRUPT_AND_FLAT = (10.0, 17.0)  # the first ratio over the second
_UNLIKE = (0.1, 0.3)  # how far the likest levels inside are from its fill, over that change
# A yarn that lies along the rows has a seam too, but its background is deep, noisy and bare.
_THIN = (0.09, 0.06)  # of the frame
_NOISELESS = (0.015, 0.005)  # the strip's roughness, over the picture's
_ONE_LEVEL = (0.4, 0.2)  # the range of levels along most of its lines, over the change at the seam
_CRISP = (0.4, 0.55)  # the share of the change that comes within one line
_LETTERED, _BAR_DEPTH = (0.14, 0.22), (0.32, 0.26)  # of a line of text; of the frame


class Margins(NamedTuple):
    """How much each row and each column counts, and whether those at the foot hold a data bar."""

    rows: Floats
    columns: Floats
    has_bar: bool = False

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Margins":
        return cls(np.ones(shape[0]), np.ones(shape[1]))

    @property
    def inside(self) -> tuple[slice, slice]:
        """The rows and columns that count at all."""
        return _span(self.rows > 0), _span(self.columns > 0)

    @property
    def mostly_inside(self) -> tuple[slice, slice]:
        return _span(self.rows >= 0.5), _span(self.columns >= 0.5)


def find_margins(grey: Floats, may_have_bar: bool = True) -> Margins:
    """Return the margins on all four sides of `grey`."""
    weights, has_bar = [np.ones(side) for side in grey.shape], False
    # Blank strips go first, so that the rest is judged just as if they had never been added.
    for find in (_blank_strip, _drawn_strip):
        for _ in range(_ROUNDS):
            spans = [_span(each >= 0.5) for each in weights]
            inner = grey[spans[0], spans[1]]
            for axis, lines in enumerate((inner, inner.T) * (min(inner.shape) >= 2 * _LEAST_LEFT)):
                (first, _), (last, is_bar) = find(lines), find(lines[::-1])
                if is_bar and axis == 0 and not may_have_bar:
                    last, is_bar = np.ones(len(lines)), False
                kept = first * last[::-1]
                if np.count_nonzero(kept >= 0.5) >= _LEAST_LEFT:
                    outside = (spans[axis].start, grey.shape[axis] - spans[axis].stop)
                    weights[axis] = np.minimum(weights[axis], np.pad(kept, outside, "edge"))
                    has_bar |= is_bar and axis == 0
            if spans == [_span(each >= 0.5) for each in weights]:
                break
    margins = Margins(weights[0], weights[1], has_bar)
    left = grey[margins.inside]
    # A flat shape on a flat ground is no picture in a margin.
    return Margins.none(grey.shape) if (left == left[0, 0]).all() else margins


def _span(flags: np.ndarray) -> slice:
    """The range from the first set flag to the last."""
    return slice(int(flags.argmax()), len(flags) - int(flags[::-1].argmax()))


def _blank_strip(lines: Floats) -> tuple[Floats, bool]:
    """The weight of each line, where the first ones hold just one level."""
    weights, depth = np.ones(len(lines)), _blank_lines(lines)
    if 0 < depth < len(lines) - _LEAST_LEFT:
        levels = _sorted_levels(lines[depth - 1 : depth + _LEAST_LEFT])
        # Fibres on black are cut along only part of the seam, so the mean change counts.
        _, (change,), (usual,) = _changes(levels, np.array([1]))
        weights[:depth] -= np.nan_to_num(ramp(change / usual, _ABRUPT_IF_BLANK))
    return weights, False


def _drawn_strip(lines: Floats) -> tuple[Floats, bool]:
    """The weight of each line, and whether the strip is a data bar."""
    count = len(lines)
    reach = min(int(_DEEPEST * count), count - _LEAST_LEFT)
    levels = _sorted_levels(lines[: max(reach + _LEAST_LEFT, count * 3 // 5)])
    typical, _, usual = _changes(levels, np.arange(reach))
    depths = [d for d in np.flatnonzero(typical > _ABRUPT[0] * usual).tolist() if d]
    steps = _steps_along(lines[: depths[-1] + _LEAST_LEFT if depths else 0])
    # Lettering may cover much of a line, so only its smaller steps tell how rough it is.
    rough = np.sort(steps, axis=1)[:, : steps.shape[1] * 3 // 5].mean(axis=1, dtype=float)
    scores, is_bar = np.zeros(count + 1), False
    for depth in depths:
        change, first = typical[depth], max(depth - 2, 0)
        own, inside = rough[: first + 1], rough[depth + _INSIDE].mean() + 1e-30
        relative = own / max(inside, change / 8)
        abruptness, at_seam = change / usual[depth], relative[-3:].min() + 1e-9
        # A gap between level fibres is flat too, but its level is common further inside.
        fill = np.sort(levels[max(first - _LEAST_LEFT, 0) : first + 1], axis=None)
        likest = np.sort(np.abs(levels[depth + 4 :: 3] - fill[len(fill) // 2]), axis=None)
        score = np.min(
            [
                ramp(abruptness, _ABRUPT),
                ramp(at_seam, _FLAT),
                ramp(abruptness / at_seam, _ABRUPT_AND_FLAT),
                ramp(ramp(relative, _FLAT).mean(), _FLAT_LINES),
                ramp(likest[len(likest) * 3 // 10] / change, _UNLIKE),
            ]
        )
        if not score > 0:
            continue
        by_line = np.abs(np.diff(levels[first : depth + 2], axis=0)).mean(axis=1)
        whole_step = np.abs(levels[depth + 4] - levels[max(depth - 5, 0)]).mean() + 1e-30
        calm = np.sort(own)[len(own) // 8]
        ink = np.sort((steps[: max(depth - 5, 1)] > max(12 * calm, 2 * inside)).mean(axis=1))
        lettered = min(ramp(ink[len(ink) * 4 // 5], _LETTERED), ramp(depth / count, _BAR_DEPTH))
        spread = np.median(levels[: first + 1, -3] - levels[: first + 1, 2])
        pasted = min(
            ramp(calm / inside, _NOISELESS),
            ramp(spread / change, _ONE_LEVEL),
            ramp(by_line.max() / whole_step, _CRISP),
        )
        score = min(score, max(lettered, pasted, ramp(depth / count, _THIN)))
        seam = first + 1 + int(np.flatnonzero(by_line >= 0.3 * by_line.max())[-1])
        scores[seam] = max(scores[seam], score)
        is_bar |= bool(min(score, max(lettered, pasted * (ink[-1] > 0.01))) > 0.5 and depth > 8)
    return 1 - np.maximum.accumulate(scores[::-1])[::-1][1:], is_bar


def _sorted_levels(lines: Floats) -> Floats:
    """Lines are compared by their sorted levels, which a fibrous texture leaves almost alone."""
    return np.sort(lines[:, _picks(lines.shape[1])], axis=1)[:, 4::10].astype(float)


def _changes(levels: Floats, depths: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """The lasting change of most levels at `depths`, that of all, and the usual one further in."""
    before = levels[np.maximum(depths - 2, 0)]
    sudden = np.abs(levels[depths + 1] - before)
    lasting = np.abs((levels[depths + 4] + levels[depths + 10] + levels[depths + 16]) / 3 - before)
    changes = np.sort(np.minimum(sudden, lasting), axis=1)
    usual = np.abs(levels[3:] - levels[:-3]).mean(axis=1)[depths[:, None] + _INSIDE].mean(axis=1)
    return changes[:, levels.shape[1] // 2], changes.mean(axis=1), usual + 1e-30


def _steps_along(lines: Floats) -> Floats:
    """Changes of level along each line, over a lag within which an uneven fill is still level."""
    lag = max(4, lines.shape[1] // 64)
    picks = _picks(lines.shape[1] - lag - 3)
    # Four neighbours together halve the noise.
    return np.abs(sum(lines[:, picks + k + lag] - lines[:, picks + k] for k in range(4))) / 4


def _picks(length: int) -> np.ndarray:
    return (middles(min(_SAMPLES, length)) * length).astype(int)


def _blank_lines(lines: Floats) -> int:
    """How many of the first lines hold just one grey level."""
    for first in range(0, len(lines), 32):
        differs = (lines[first : first + 32] != lines[0, 0]).any(axis=1)
        if differs.any():
            return first + int(differs.argmax())
    return len(lines)
