"""The search for the specimen, and what it found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..._typing import Bools
from ..._workers import Workers
from ...source.grey import MIN_SIDE, Cells, Picture
from .background import find_background
from .fibrous import fibrousness
from .marks import find_marks
from .outline import Edges, find_edges
from .reduced import ReducedCopy, by_cell, enlarged, quantiles
from .strips import find_strips

#: Of a yarn's width. Beyond it the surface turns away, and all fibres seem to follow the edge.
FRONT = 0.8
_SEAM = 2  # samples by which a strip blends into the picture
_THUMBNAIL = 400
_FOOT = 0.2


class Part(IntEnum):
    """What a sample of the picture is."""

    SPECIMEN = 0
    UNSELECTED = 1
    BACKGROUND = 2
    MARKS = 3
    PARTICLES = 4


@dataclass(frozen=True, eq=False)
class Specimen:
    """The `Part` of each square `step` pixels wide, the first of which begins at `origin`.

    `undecided` means that the picture holds unlike things, of which none could be told as
    fibrous; all of it then counts. Rows past `searched_rows` count whatever they hold.
    """

    parts: np.ndarray
    origin: tuple[int, int]
    step: int
    edges: Edges | None = None
    undecided: bool = False
    searched_rows: int | None = None
    thumbnail: np.ndarray | None = None

    @property
    def left_out(self) -> Cells:
        return Cells(self.parts > Part.UNSELECTED, self.origin, self.step)

    @property
    def has_marked_foot(self) -> bool:
        return bool((self.parts[-1 - int(_FOOT * len(self.parts)) :] == Part.MARKS).any())

    def shares(self) -> dict[Part, float]:
        """Return each part's share of the pixels that were selected."""
        counts = {part: int(np.count_nonzero(self.parts == part.value)) for part in Part}
        del counts[Part.UNSELECTED]
        return {part: count / max(sum(counts.values()), 1) for part, count in counts.items()}

    def with_part(self, where: Bools, part: Part) -> "Specimen":
        """Return this with the specimen's samples `where` given to another `part`."""
        changed = where & (self.parts == Part.SPECIMEN)
        return replace(self, parts=np.where(changed, np.uint8(part), self.parts))

    def with_thumbnail(self, copy: ReducedCopy) -> "Specimen":
        """Return this with a small 8-bit view of the same area, for figures."""
        side = max(1, min(round(max(copy.grey.shape) / _THUMBNAIL), *copy.grey.shape))
        grey = by_cell(copy.grey, side)
        low, high = quantiles(grey, [0.003, 0.997]).tolist()
        levels = np.fmin(np.fmax((grey - low) * (255 / (high - low or 1)), 0), 255)
        return replace(self, thumbnail=levels.astype(np.uint8))


def whole_frame(picture: Picture, copy: ReducedCopy) -> Specimen:
    return Specimen(np.isnan(copy.grey).view(np.uint8), picture.origin, copy.step)


def find_specimen(
    picture: Picture, copy: ReducedCopy, workers: Workers, *, foot_bar: bool
) -> Specimen:
    """Search `picture` through its reduced `copy`.

    Unless `foot_bar`, what looks like a data bar at its foot is known to be none, and counts.
    """
    rows, columns, has_bar = find_strips(copy.grey)
    found = _search(picture, copy, (rows, columns), workers)
    if has_bar and not foot_bar:
        foot = np.s_[max(rows.stop - _SEAM, 0) :]
        found.parts[foot] = np.isnan(copy.grey[foot])
        return replace(found, searched_rows=foot.start)
    return found


def _search(
    picture: Picture, copy: ReducedCopy, inside: Sequence[slice], workers: Workers
) -> Specimen:
    framed = whole_frame(picture, copy)
    shape = copy.grey.shape
    rows, columns = (
        slice(part.start and part.start + _SEAM, part.stop - _SEAM * (part.stop < length))
        for part, length in zip(inside, shape, strict=True)
    )
    grey = copy.grey[rows, columns]
    drawn = np.ones(shape, bool)
    drawn[rows, columns] = False
    if grey.shape != shape:
        framed = framed.with_part(drawn, Part.MARKS)

    found, grey = framed, copy.grey
    drawn[rows, columns] = marks = find_marks(grey[rows, columns], copy, (rows, columns))
    if drawn.any():
        found, grey = found.with_part(drawn, Part.MARKS), np.where(drawn, np.nan, grey)
    background = find_background(
        grey, lambda where: fibrousness(picture, copy, where & ~drawn), workers
    )
    if background.left_out.any():
        outside = enlarged(background.left_out, background.side, shape)
        if edges := find_edges(background, picture.pixel):
            outside |= np.abs(edges.across(shape)) > FRONT
        found = replace(found.with_part(outside, Part.BACKGROUND), edges=edges)
    elif background.undecided:
        return replace(framed, undecided=True)
    elif marks.any() and not fibrousness(picture, copy, found.parts == Part.SPECIMEN).found:
        return framed  # with nothing else to measure, what looks drawn is the specimen
    kept = np.count_nonzero(found.parts == Part.SPECIMEN.value) * copy.step**2
    return found if kept >= (2 * MIN_SIDE) ** 2 else whole_frame(picture, copy)
