"""Lettering and ticks, whether on a panel or drawn straight over the picture.

Letters are patches of an extreme level that stand side by side on one baseline. Fibres seldom do
that, and a weave or lattice that does, does it higher up the image too.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Levels = NDArray[np.float32]
Flags = NDArray[np.bool_]

# How far from the extreme level ink may be: drawn pixel by pixel, after JPEG, anti-aliased.
_INK_DEPTHS = (0.03, 0.15, 0.4)
_MIN_HEIGHT = 5
_MIN_LETTERS = 6
_MIN_TICKS = 5
_LEAD_OVER_PICTURE = 3  # times as many letters as the best chance line higher up
_REACH = 3  # letter heights from a line within which other marks belong to it


@dataclass(frozen=True)
class _Marks:
    """The connected patches of ink that are not specks, from left to right."""

    labels: NDArray[np.int32]
    label: NDArray[np.intp]
    top: NDArray[np.intp]
    bottom: NDArray[np.intp]
    left: NDArray[np.intp]
    right: NDArray[np.intp]
    is_block: Flags  # fills its bounding box

    def is_curved(self, i: int) -> bool:
        """Tell whether some row or column crosses mark `i` twice, as it does most letters."""
        box = self.labels[self.top[i] : self.bottom[i], self.left[i] : self.right[i]]
        shape = np.pad(box == self.label[i], 1)
        return any(np.diff(shape, axis=axis).sum(axis=axis).max() > 2 for axis in (0, 1))


@dataclass(frozen=True)
class _Line:
    top: int
    bottom: int
    members: NDArray[np.intp]
    is_ticks: bool = False


def find_lettering(brightest: Levels, darkest: Levels) -> int | None:
    """Give the first row of lettering in the lower half of an image's foot (levels in 0..1)."""
    tops = [
        top
        for paleness in (1 - brightest, darkest)
        for depth in _INK_DEPTHS
        if (top := _top_of_lettering(paleness, depth)) is not None
    ]
    return min(tops, default=None)


def _top_of_lettering(paleness: Levels, depth: float) -> int | None:
    middle = len(paleness) // 2
    ink = paleness <= depth
    if ink[middle:].sum() < 40 or ink[middle:].mean(axis=1).min() > 0.5:
        return None
    marks = _find_marks(ink)
    lines = _letter_lines(marks) + _tick_lines(marks)
    by_chance = max((len(line.members) for line in lines if line.bottom <= middle), default=0)
    rules = marks.is_block & (marks.right - marks.left >= 6 * (marks.bottom - marks.top))
    rules &= (marks.left > 0) & (marks.right < ink.shape[1]) & (marks.bottom - marks.top > 1)
    rules &= marks.right - marks.left >= ink.shape[1] / 40
    if (rules & (marks.bottom <= middle)).any():  # the picture has such shapes of its own
        rules[:] = False
    sure = [
        line
        for line in lines
        if line.bottom > middle
        and len(line.members) >= _LEAD_OVER_PICTURE * by_chance
        and _is_drawn(line, marks, rules)
    ]
    if not sure:
        return None
    first = min(sure, key=lambda line: line.top)
    reach = _REACH * max(line.bottom - line.top for line in sure)
    others = [(line.top, line.bottom) for line in lines if len(line.members) > by_chance + 1]
    others += zip(marks.top[rules], marks.bottom[rules], strict=True)
    top = first.top
    for other_top, other_bottom in sorted(others, reverse=True):
        if other_bottom >= max(top - reach, middle):
            top = min(top, int(other_top))
    columns = slice(marks.left[first.members].min(), marks.right[first.members].max())
    return _top_of_backing(paleness[:, columns], top, reach)


def _find_marks(ink: Flags) -> _Marks:
    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    rows, columns = np.nonzero(ink)
    owner = labels[rows, columns]
    area = np.bincount(owner)
    top, left = np.full((2, len(area)), max(ink.shape))
    bottom, right = np.zeros((2, len(area)), np.intp)
    for first, last, position in ((top, bottom, rows), (left, right, columns)):
        np.minimum.at(first, owner, position)
        np.maximum.at(last, owner, position + 1)
    # Marks cut off by the edge of the foot would all share that edge.
    kept = np.flatnonzero((area >= _MIN_HEIGHT) & (top > 0) & (bottom < len(ink)))
    kept = kept[np.argsort(left[kept], kind="stable")]
    is_block = area >= 0.95 * (bottom - top) * (right - left)
    return _Marks(labels, kept, top[kept], bottom[kept], left[kept], right[kept], is_block[kept])


def _letter_lines(marks: _Marks) -> list[_Line]:
    """Group marks that have a close neighbour of like height on the same baseline."""
    height, width = marks.bottom - marks.top, marks.right - marks.left
    letter = (height >= _MIN_HEIGHT) & (height <= len(marks.labels) / 3) & (width <= 3 * height)
    lines = []
    for baseline in np.unique(marks.bottom[letter]):
        # Round letters overshoot the baseline, by a whole pixel once they are large.
        on = np.flatnonzero(letter & (np.abs(marks.bottom - baseline) <= (height >= 12)))
        if len(on) < 2:
            continue
        taller = np.maximum(height[on[1:]], height[on[:-1]])
        shorter = np.minimum(height[on[1:]], height[on[:-1]])
        gap = marks.left[on[1:]] - marks.right[on[:-1]]
        linked = (gap >= -1) & (gap <= 0.8 * taller) & (shorter >= 0.65 * taller)
        members = np.union1d(on[1:][linked], on[:-1][linked])
        if len(members):
            usual = np.median(height[members])
            members = members[np.abs(height[members] - usual) <= 0.45 * usual]
        if len(members):
            lines.append(_Line(int(marks.top[members].min()), int(baseline), members))
    return lines


def _tick_lines(marks: _Marks) -> list[_Line]:
    """Group upright rectangles that begin and end on the same rows."""
    height, width = marks.bottom - marks.top, marks.right - marks.left
    ticks = np.flatnonzero(marks.is_block & (height >= _MIN_HEIGHT) & (width <= 2 * height))
    groups: dict[tuple[int, int], list[int]] = {}
    for i in ticks:
        groups.setdefault((int(marks.top[i]), int(marks.bottom[i])), []).append(i)
    return [
        _Line(top, bottom, np.array(members), is_ticks=True)
        for (top, bottom), members in groups.items()
        if len(members) > 1
    ]


def _is_drawn(line: _Line, marks: _Marks, rules: Flags) -> bool:
    count = len(line.members)
    if line.is_ticks:
        return count >= _MIN_TICKS
    # A scale bar's label is short, but the bar beside it is evidence too.
    reach = 2 * (line.bottom - line.top)
    beside_rule = (
        rules
        & (marks.top <= line.bottom + reach)
        & (marks.bottom >= line.top - reach)
        & (marks.left <= marks.right[line.members].max() + reach)
        & (marks.right >= marks.left[line.members].min() - reach)
    )
    if count < (2 if beside_rule.any() else _MIN_LETTERS):
        return False
    return sum(marks.is_curved(i) for i in line.members) >= count / 2


def _top_of_backing(paleness: Levels, top: int, reach: int) -> int:
    """Climb from lettering to the top of the flat box behind it, if there is one."""
    top = max(top - 1, 1)  # the fringe of anti-aliased letters
    above = paleness[max(top - reach, 0) : top][::-1]
    level = np.median(above, axis=1)
    flat = (np.abs(above - level[:, None]) <= 0.04).mean(axis=1) >= 0.95
    flat[:2] |= flat[2:3].any()  # ascenders, and JPEG's ripples
    if not flat.all():
        return top - int(flat.argmin())
    # A picture as flat as the box: only a change of level can mark the edge.
    changes = np.flatnonzero(np.abs(np.diff(level)) > 0.02)
    return top - int(changes[-1]) - 1 if len(changes) else top
