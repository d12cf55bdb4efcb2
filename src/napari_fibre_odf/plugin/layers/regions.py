"""Regions from the canvas, Shapes and Labels, as lazy masks on the pixels of another layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy import ndimage

from ..._typing import Bools, Floats
from . import lazy
from .frames import Frame, View, scaling, transform
from .stacks import Plane, Stack

MOST_REGIONS = 500
_AREAS = ("rectangle", "ellipse", "polygon")
_ELLIPSE_VERTICES = 96
_LABEL_TILE = 2048
# Outlines shift by this much so that no pixel centre lies on one, where rounding would decide.
_NUDGE = np.array([-0.0003, -0.0007])


@dataclass(frozen=True, eq=False)
class Drawing:
    """A snapshot of a Shapes layer."""

    name: str
    frame: Frame
    shapes: tuple[tuple[str, Floats], ...]

    @classmethod
    def of(cls, layer: Any, viewer: Any) -> Drawing:
        shapes = zip(layer.shape_type, map(np.array, layer.data), strict=True)
        return cls(layer.name, Frame.of(layer, viewer), tuple(shapes))

    def flat(self, view: View, kinds: Sequence[str]) -> dict[int, tuple[str, Floats]]:
        """The shapes of these `kinds` that are parallel to the canvas, by their index."""
        hidden = self.frame.order(view)[:-2]
        return {
            index: (kind, points)
            for index, (kind, points) in enumerate(self.shapes)
            if kind in kinds and (np.ptp(points[:, hidden], axis=0) < 0.5).all()
        }


@dataclass(frozen=True, eq=False)
class Cut:
    """A region on a pixel grid: its bounding box, the mask inside that, and Python for the mask."""

    rows: slice
    columns: slice
    mask: Any | None
    code: tuple[str, ...] = ()


class Region(Protocol):
    @property
    def name(self) -> str: ...

    def cut(self, to_canvas: Floats, shape: Sequence[int]) -> Cut:
        """The region on a grid of `shape` that `to_canvas` places."""

    def contains(self, points: Floats) -> Bools:
        """Which `points` of the canvas lie inside."""


@dataclass(frozen=True, eq=False)
class Outlines:
    """The union of polygons given in the canvas's coordinates."""

    name: str
    polygons: Sequence[Floats]

    def cut(self, to_canvas: Floats, shape: Sequence[int]) -> Cut:
        to_pixels = np.linalg.inv(to_canvas)
        polygons = [transform(to_pixels, each).round(2) + _NUDGE for each in self.polygons]
        rows, columns = _box(np.concatenate(polygons), shape)
        polygons = [(each - (rows.start, columns.start)).round(4) for each in polygons]
        if len(polygons) == 1 and _is_upright_rectangle(polygons[0]):
            return Cut(rows, columns, None)

        def read(down: slice, across: slice) -> Bools:
            inside = np.zeros((down.stop - down.start, across.stop - across.start), dtype=bool)
            for polygon in polygons:
                inside |= _fill(polygon - (down.start, across.start), inside.shape)
            return inside[:: down.step, :: across.step]

        code = (
            "from skimage.draw import polygon2mask",
            f"outlines = {[each.tolist() for each in polygons]}",
            "mask = np.any([polygon2mask(image.shape[:2], o) for o in outlines], axis=0)",
        )
        return Cut(rows, columns, lazy.Window(read, _size(rows, columns), bool), code)

    def contains(self, points: Floats) -> Bools:
        from skimage.measure import points_in_poly

        return np.any([points_in_poly(points, each) for each in self.polygons], axis=0)


@dataclass(frozen=True, eq=False)
class Painted:
    """The pixels of a plane of labels that hold `label`, or any label if that is None."""

    name: str
    plane: Plane
    label: int | None
    bounds: Floats

    def cut(self, to_canvas: Floats, shape: Sequence[int]) -> Cut:
        to_labels = np.linalg.solve(self.plane.to_canvas, to_canvas)
        corners = transform(np.linalg.inv(to_labels), _corners(*self.bounds))
        rows, columns = _box(corners + _NUDGE, shape)
        matrix = (to_labels @ scaling((1, 1), (rows.start, columns.start))).round(12)
        matrix[:2, 2] -= _NUDGE

        def read(down: slice, across: slice) -> Bools:
            tile = matrix @ scaling((down.step, across.step), (down.start, across.start))
            size = [len(range(part.start, part.stop, part.step)) for part in (down, across)]
            chosen, first = self._near(transform(tile, _corners((0, 0), size)))
            if not chosen.size:
                return np.zeros(size, dtype=bool)
            tile[:2, 2] -= first
            return ndimage.affine_transform(
                chosen, tile, output_shape=size, order=0, mode="grid-constant"
            )

        turn = ".T" if self.plane.transposed else ""
        test = "!= 0" if self.label is None else f"== {self.label}"
        code = (
            "from scipy.ndimage import affine_transform",
            f"painted = np.asarray({self.plane.code()}){turn} {test}",
            f"to_labels = np.array({matrix.tolist()})",
            "mask = affine_transform(painted, to_labels, output_shape=image.shape[:2], order=0, "
            "mode='grid-constant')",
        )
        return Cut(rows, columns, lazy.Window(read, _size(rows, columns), bool), code)

    def uncropped(self) -> Painted:
        """The same region, whose cut takes in the whole image."""
        return replace(self, bounds=np.array([(-1e9, -1e9), (1e9, 1e9)]))

    def contains(self, points: Floats) -> Bools:
        pixels = transform(np.linalg.inv(self.plane.to_canvas), points)
        chosen, first = self._near(pixels)
        if not chosen.size:
            return np.zeros(len(points), dtype=bool)
        return ndimage.map_coordinates(chosen, (pixels - first).T, order=0, mode="grid-constant")

    def _near(self, pixels: Floats) -> tuple[Bools, Floats]:
        """The region in the box around `pixels`, and that box's first pixel."""
        labels = self.plane.shown(self.plane.stored())
        low = np.clip(np.floor(pixels.min(axis=0)), 0, labels.shape).astype(int)
        high = np.clip(np.ceil(pixels.max(axis=0)) + 1, 0, labels.shape).astype(int)
        values = np.asarray(labels[low[0] : high[0], low[1] : high[1]])
        return values != 0 if self.label is None else values == self.label, low


def find_regions(
    source: Drawing | Stack | None, view: View, each: bool, check: Callable[[], object]
) -> list[Region]:
    """The regions of `source` (None: the visible area), one by one or as their union.

    `check` is called now and then, and may raise to cancel.
    """
    if source is None:
        return [Outlines("visible area", [np.array(view.corners)])]
    if isinstance(source, Drawing):
        return _drawn(source, view, each)
    return _painted(source, view, each, check)


def _drawn(drawing: Drawing, view: View, each: bool) -> list[Region]:
    frame, shapes = drawing.frame, drawing.flat(view, _AREAS)
    order = frame.order(view)
    # Outlines drawn on a single plane of a stack stand for every plane.
    if len({tuple(np.rint(points[0, order[:-2]])) for _, points in shapes.values()}) > 1:
        shapes = {i: shape for i, shape in shapes.items() if frame.on_plane(view, shape[1]).all()}
    if not shapes:
        raise ValueError(
            f"“{drawing.name}” has no rectangle, ellipse or polygon on this plane. Draw one, or "
            "set the region to the whole image."
        )
    polygons = {}
    for index, (kind, points) in shapes.items():
        outline = points[:, order[-2:]]
        outline = _ellipse(outline) if kind == "ellipse" else outline
        polygons[f"{kind} {index + 1}"] = transform(frame.to_canvas(view), outline)
    if each:
        return [Outlines(name, [polygon]) for name, polygon in polygons.items()]
    return [Outlines(drawing.name, list(polygons.values()))]


def _painted(stack: Stack, view: View, each: bool, check: Callable[[], object]) -> list[Region]:
    plane = stack.plane(view)
    labels = plane.shown(plane.stored())
    boxes: dict[int, list[Any]] = {}
    for top in range(0, labels.shape[0], _LABEL_TILE):
        for left in range(0, labels.shape[1], _LABEL_TILE):
            check()
            tile = np.asarray(labels[top : top + _LABEL_TILE, left : left + _LABEL_TILE])
            values = np.unique(tile[tile != 0]) if each else np.array([1])
            numbered = (np.searchsorted(values, tile) + 1) * (tile != 0) if each else tile != 0
            found = ndimage.find_objects(numbered.astype(np.int32))
            for value, (rows, columns) in zip(values, found, strict=False):
                corners = [(rows.start, columns.start), (rows.stop, columns.stop)]
                boxes.setdefault(int(value), []).extend(np.add(corners, (top - 0.5, left - 0.5)))
            if len(boxes) > MOST_REGIONS:
                raise ValueError(
                    f"“{stack.name}” has more than {MOST_REGIONS} labels, too many for one result "
                    "each. Measure them together."
                )
    if not boxes:
        raise ValueError(
            f"“{stack.name}” has no labels on this plane. Paint some, or set the region to the "
            "whole image."
        )
    return [
        Painted(
            f"label {value}" if each else stack.name,
            plane,
            value if each else None,
            np.array([np.min(corners, axis=0), np.max(corners, axis=0)]),
        )
        for value, corners in sorted(boxes.items())
    ]


def _ellipse(box: Floats) -> Floats:
    """The ellipse inscribed in the parallelogram `box`, which is how napari stores one."""
    turn = np.linspace(0, 2 * np.pi, _ELLIPSE_VERTICES, endpoint=False)[:, None]
    first, second = (box[1] - box[0]) / 2, (box[3] - box[0]) / 2
    return box.mean(axis=0) + first * np.cos(turn) + second * np.sin(turn)


def _corners(low: Any, high: Any) -> Floats:
    return np.array([low, (low[0], high[1]), high, (high[0], low[1])], dtype=float)


def _box(points: Floats, shape: Sequence[int]) -> tuple[slice, slice]:
    """The pixels whose centres lie within the extent of `points`."""
    low = np.clip(np.ceil(points.min(axis=0)), 0, shape[:2]).astype(int).tolist()
    high = np.clip(np.ceil(points.max(axis=0)), 0, shape[:2]).astype(int).tolist()
    if low[0] >= high[0] or low[1] >= high[1]:
        raise ValueError("The region lies outside the image. Move it onto the fibres.")
    return slice(low[0], high[0]), slice(low[1], high[1])


def _size(rows: slice, columns: slice) -> tuple[int, int]:
    return rows.stop - rows.start, columns.stop - columns.start


def _is_upright_rectangle(polygon: Floats) -> bool:
    moves = polygon != np.roll(polygon, 1, axis=0)
    return len(polygon) == 4 and bool((moves.sum(0) == 2).all() and (moves.sum(1) == 1).all())


def _fill(polygon: Floats, shape: tuple[int, ...]) -> Bools:
    """Even-odd fill by scan lines: scikit-image tests every pixel against every edge."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    rows = np.arange(shape[0])[:, None]
    row, edge = np.nonzero((start[:, 0] <= rows) != (end[:, 0] <= rows))
    start, end = start[edge], end[edge]
    along = (row - start[:, 0]) / (end[:, 0] - start[:, 0])
    column = np.ceil(start[:, 1] + along * (end[:, 1] - start[:, 1]))
    crossings = np.zeros((shape[0], shape[1] + 1), dtype=bool)
    np.logical_xor.at(crossings, (row, np.clip(column, 0, shape[1]).astype(int)), True)
    return np.logical_xor.accumulate(crossings, axis=1)[:, :-1]
