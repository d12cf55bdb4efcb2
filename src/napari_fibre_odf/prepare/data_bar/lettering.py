"""Lettering and ticks, whether on a panel or drawn straight over the picture.

Letters are patches of an extreme level that stand side by side on one baseline. Fibres seldom do
that, and a weave or lattice that does, does it higher up the image too.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..._workers import Workers

Levels = NDArray[np.float32]
Flags = NDArray[np.bool_]

# How far from the extreme level ink may be: drawn pixel by pixel, after JPEG, anti-aliased.
_INK_DEPTHS = (0.03, 0.15, 0.4)
_MIN_HEIGHT = 5
_MIN_STEP = 0.2  # across a mark's outline: drawn marks end at once, where imaged ones fade
_FRINGE = 1  # rows of anti-aliasing above the ink
_MIN_LETTERS = 6
_MIN_TICKS = 5
_LEAD_OVER_PICTURE = 3  # times as many letters as the best chance line higher up
_REACH = 3  # letter heights from a line within which other marks belong to it


@dataclass(frozen=True)
class _Marks:
    """The connected patches of ink that have a crisp outline, from left to right."""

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
        shape = box == self.label[i]
        entries = ((each[1:] > each[:-1]).sum(axis=0) + each[0] for each in (shape, shape.T))
        return any(each.max() > 1 for each in entries)


@dataclass(frozen=True)
class _Line:
    top: int
    bottom: int
    members: NDArray[np.intp]
    is_ticks: bool = False


class Lettering(NamedTuple):
    """Where lettering begins, in rows of the foot."""

    top: int
    backing: int  # the top of the flat box behind it, or `top` if there is none


def find_lettering(brightest: Levels, darkest: Levels, workers: Workers) -> Lettering | None:
    """Find the highest lettering in the lower half of an image's foot, whose levels span 0..1."""
    inks = [(paleness, _palest_neighbour(paleness)) for paleness in (1 - brightest, darkest)]
    searches = [(*ink, depth) for ink in inks for depth in _INK_DEPTHS]
    found = workers.map(lambda search: _lettering_at(*search), searches)
    return min(filter(None, found), default=None)


def _palest_neighbour(paleness: Levels) -> Levels:
    padded = np.pad(paleness, 1, constant_values=1)
    return np.maximum(
        np.maximum(padded[:-2, 1:-1], padded[2:, 1:-1]),
        np.maximum(padded[1:-1, :-2], padded[1:-1, 2:]),
    )


def _lettering_at(paleness: Levels, around: Levels, depth: float) -> Lettering | None:
    middle = len(paleness) // 2
    ink = paleness <= depth
    by_row = np.count_nonzero(ink[middle:], axis=1)
    if by_row.sum() < 40 or by_row.min() > ink.shape[1] / 2:
        return None
    marks = _find_marks(ink, ink & (around > depth), paleness, around)
    lines = _letter_lines(marks) + _tick_lines(marks)
    by_chance = max((len(line.members) for line in lines if line.top < middle), default=0)
    height, width = marks.bottom - marks.top, marks.right - marks.left
    rules = marks.is_block & (height > 1) & (width >= np.maximum(6 * height, ink.shape[1] / 40))
    # Rectangles are no sign of drawing in a picture that has its own.
    has_blocks = (marks.is_block & (marks.top < middle) & (height * width >= 16)).sum() > 1
    rules &= (marks.left > 0) & (marks.right < ink.shape[1]) & (marks.top >= middle)
    rules &= not has_blocks
    lines = [
        line
        for line in lines
        if line.top >= middle
        and len(line.members) > by_chance
        and (not has_blocks if line.is_ticks else _has_letter_shapes(line, marks))
        and not _is_cut_off(line, marks, paleness)
    ]
    sure = [
        line
        for line in lines
        if len(line.members) >= max(_LEAD_OVER_PICTURE * by_chance, _fewest(line, marks, rules))
    ]
    if not sure:
        is_alone = depth < _MIN_STEP and not (marks.top < middle).any()
        return _scale_bar(marks, rules) if is_alone and rules.any() else None
    first = min(sure, key=lambda line: line.top)
    reach = _REACH * max(line.bottom - line.top for line in sure)
    others = [(line.top, line.bottom) for line in lines if len(line.members) > 2]
    others += zip(marks.top[rules], marks.bottom[rules], strict=True)
    top = first.top
    for other_top, other_bottom in sorted(others, reverse=True):
        if other_bottom >= max(top - reach, middle):
            top = min(top, int(other_top))
    columns = slice(marks.left[first.members].min(), marks.right[first.members].max())
    top = max(top - _FRINGE, 1)
    return Lettering(top, _top_of_backing(paleness[:, columns], top, reach))


def _find_marks(ink: Flags, outline: Flags, paleness: Levels, around: Levels) -> _Marks:
    labels, count = ndimage.label(ink, np.ones((3, 3)))
    area = np.bincount(labels[ink], minlength=count + 1)
    places = np.flatnonzero(outline)
    rows, columns = np.divmod(places, ink.shape[1])
    owner = labels.take(places)
    step = np.bincount(owner, around.take(places) - paleness.take(places), count + 1)
    is_crisp = step >= _MIN_STEP * np.bincount(owner, minlength=count + 1)
    top, left = np.full((2, count + 1), max(ink.shape))
    bottom, right = np.zeros((2, count + 1), np.intp)
    for first, last, position in ((top, bottom, rows), (left, right, columns)):
        np.minimum.at(first, owner, position)
        np.maximum.at(last, owner, position + 1)
    # Marks cut off by the last row would all share it as a baseline.
    kept = np.flatnonzero(is_crisp & (area >= _MIN_HEIGHT) & (bottom > 0) & (bottom < len(ink)))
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
    ticks = np.flatnonzero(marks.is_block & (height >= _MIN_HEIGHT) & (width <= 0.8 * height))
    groups: dict[tuple[int, int], list[int]] = {}
    for i in ticks.tolist():
        groups.setdefault((int(marks.top[i]), int(marks.bottom[i])), []).append(i)
    return [
        _Line(top, bottom, np.array(members), is_ticks=True)
        for (top, bottom), members in groups.items()
        if len(members) > 1
    ]


def _has_letter_shapes(line: _Line, marks: _Marks) -> bool:
    return sum(marks.is_curved(i) for i in line.members) >= len(line.members) / 2


def _is_cut_off(line: _Line, marks: _Marks, paleness: Levels) -> bool:
    """Tell whether the baseline is just where a margin begins, so that the gaps end there too."""
    columns = slice(marks.left[line.members].min(), marks.right[line.members].max())
    inside, below = line.bottom - 3, min(line.bottom + 1, len(paleness) - 1)
    gaps = marks.labels[inside, columns] == 0
    change = np.abs(paleness[inside, columns] - paleness[below, columns])[gaps]
    return bool(gaps.any() and np.median(change) > 0.12 and np.std(paleness[below]) < 0.03)


def _scale_bar(marks: _Marks, rules: Flags) -> Lettering | None:
    """Take a bar, in a picture with nothing else so crisp, together with its illegible label."""
    bar = np.flatnonzero(rules)[marks.top[rules].argmin()]
    near = (marks.right > marks.left[bar]) & (marks.left < marks.right[bar])
    near &= marks.top >= marks.top[bar] - len(marks.labels) / 6
    height, width = marks.bottom - marks.top, marks.right - marks.left
    if not (near & ~marks.is_block & (width <= 3 * height)).any():
        return None  # without a label it may be a drawn rod
    top = int(marks.top[near].min()) - _FRINGE
    return Lettering(top, top)


def _fewest(line: _Line, marks: _Marks, rules: Flags) -> int:
    """Give the number of marks that a line needs to count on its own."""
    if line.is_ticks:
        return _MIN_TICKS
    # A scale bar's label is short, but the bar beside it is evidence too.
    reach = 2 * (line.bottom - line.top)
    beside_rule = (
        rules
        & (marks.top <= line.bottom + reach)
        & (marks.bottom >= line.top - reach)
        & (marks.left <= marks.right[line.members].max() + reach)
        & (marks.right >= marks.left[line.members].min() - reach)
    )
    return 2 if beside_rule.any() else _MIN_LETTERS


def _top_of_backing(paleness: Levels, top: int, reach: int) -> int:
    """Climb from lettering to the top of the flat box behind it, if there is one."""
    above = paleness[max(top - reach, 0) : top][::-1]
    level = np.median(above, axis=1)
    flat = (np.abs(above - level[:, None]) <= 0.04).mean(axis=1) >= 0.95
    flat[:2] |= flat[2:3].any()  # ascenders, and JPEG's ripples
    if not flat.all():
        return top - int(flat.argmin())
    # A picture as flat as the box: only a change of level can mark the edge.
    changes = np.flatnonzero(np.abs(np.diff(level)) > 0.02)
    return top - int(changes[-1]) - 1 if len(changes) else top
