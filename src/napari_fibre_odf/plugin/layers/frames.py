"""Where a layer lies in the viewer: snapshots that a worker thread can use safely."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from napari.utils.transforms import CompositeAffine

from ..._typing import Floats
from ..napari_versions import camera_of, viewbox_size, world_units


@dataclass(frozen=True)
class View:
    """The viewer's sliders and order of dimensions, and the world rectangle on the canvas."""

    point: tuple[float, ...]
    order: tuple[int, ...]
    corners: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, viewer: Any) -> View:
        if viewer.dims.ndisplay == 3:
            raise ValueError(
                "napari is showing a 3D view, which has no plane. Switch to 2D with the second "
                "button under the layer list, or set Stack to “The volume”."
            )
        camera = camera_of(viewer)
        half = viewbox_size(viewer) / camera.zoom / 2
        corners = camera.center[-2:] + half * [(-1, -1), (-1, 1), (1, 1), (1, -1)]
        return cls(tuple(viewer.dims.point), tuple(viewer.dims.order), tuple(map(tuple, corners)))


@dataclass(frozen=True, eq=False)
class Frame:
    """A layer's transforms.

    Attributes
    ----------
    matrix
        Homogeneous, from data coordinates to the viewer's world, in the viewer's units.
    placement
        The keywords that put another layer in the same place.
    unit_sizes
        Of each axis's unit in the world. All are 1 unless the viewer leaves units mixed.
    """

    matrix: Floats
    placement: dict[str, Any]
    unit_sizes: Floats

    @classmethod
    def of(cls, layer: Any, viewer: Any) -> Frame:
        placement = {
            "scale": np.array(layer.scale),
            "translate": np.array(layer.translate),
            "rotate": np.array(layer.rotate),
            "shear": np.array(layer.shear),
            "affine": np.array(layer.affine.affine_matrix),
            "units": tuple(layer.units),
        }
        # Built from the parts, since differences of mapped points lose digits far from zero.
        own = CompositeAffine(
            **{name: placement[name] for name in ("scale", "translate", "rotate", "shear")},
            ndim=layer.ndim,
        )
        matrix = placement["affine"] @ own.affine_matrix
        units = (world_units(viewer) or layer.units)[-layer.ndim :]
        for axis, pair in enumerate(zip(layer.units, units, strict=True)):
            matrix[axis] *= _ratio(*pair)
        sizes = [
            max(_ratio(unit, each) for each in units if each.dimensionality == unit.dimensionality)
            for unit in units
        ]
        return cls(matrix, placement, np.array(sizes))

    @property
    def ndim(self) -> int:
        return len(self.matrix) - 1

    @property
    def steps(self) -> Floats:
        """Each column is one pixel's step along a dimension, with all lengths in one unit."""
        return self.unit_sizes[:, None] * self.matrix[:-1, :-1]

    def order(self, view: View) -> list[int]:
        """The layer's dimensions as the viewer orders them: the last two are on the canvas."""
        offset = len(view.order) - self.ndim
        return [axis - offset for axis in view.order if axis >= offset]

    def position(self, view: View) -> Floats:
        """The sliders' position in data coordinates."""
        return np.linalg.solve(self.matrix, [*view.point[-self.ndim :], 1.0])[:-1]

    def at(self, view: View, axis: int, index: int) -> View:
        """`view` with its sliders moved to `index` along the layer's dimension `axis`."""
        position = self.position(view)
        position[axis] = index
        world = (self.matrix @ [*position, 1.0])[:-1]
        return replace(view, point=(*view.point[: -self.ndim], *world))

    def to_canvas(self, view: View) -> Floats:
        """The 3 × 3 matrix from (row, column) on show to the canvas's world coordinates."""
        kept = [*self.order(view)[-2:], self.ndim]
        return self.matrix[np.ix_(kept, kept)]

    def spacing(self, view: View) -> tuple[float, float]:
        """The size of a pixel down a column and along a row."""
        shown = self.order(view)[-2:]
        row, column = np.linalg.norm(self.steps[np.ix_(shown, shown)], axis=0)
        return float(f"{row:.12g}"), float(f"{column:.12g}")

    def is_upright(self, view: View) -> bool:
        """Whether the layer is shown without a turn, flip or shear."""
        linear = self.to_canvas(view)[:2, :2]
        return bool(np.allclose(linear / np.linalg.norm(linear, axis=0), np.eye(2), atol=1e-6))

    def embed(self, view: View, points: Floats) -> Floats:
        """Full data coordinates for (row, column) `points` in the plane on show."""
        full = np.tile(np.rint(self.position(view)), (len(points), 1))
        full[:, self.order(view)[-2:]] = points
        return full

    def on_plane(self, view: View, points: Floats) -> Any:
        """Which of `points`, in full data coordinates, lie in the plane on show."""
        hidden = self.order(view)[:-2]
        return (np.abs(points[:, hidden] - self.position(view)[hidden]) <= 0.5).all(axis=1)

    def grid_placement(self, view: View, origin: Floats, step: Floats) -> dict[str, Any]:
        """Place a one-plane image whose pixel (i, j) is centred on ``origin + (i, j) * step``."""
        parts = {name: self.placement[name] for name in ("scale", "translate", "rotate", "shear")}
        first = self.embed(view, np.array([origin]))[0]
        scale = parts["scale"].astype(float)
        scale[self.order(view)[-2:]] *= step
        translate = CompositeAffine(**parts, ndim=self.ndim)(first)
        return {**self.placement, "scale": scale, "translate": translate}


def _ratio(unit: Any, other: Any) -> float:
    return 1.0 if unit == other else float((1 * unit).to(other).magnitude)


def transform(matrix: Floats, points: Any) -> Floats:
    """Apply a homogeneous 3 × 3 `matrix` to (row, column) `points`."""
    return np.asarray(points, dtype=float) @ matrix[:2, :2].T + matrix[:2, 2]


def scaling(step: Any, origin: Any) -> Floats:
    """The homogeneous matrix of ``origin + point * step``."""
    return np.array([[step[0], 0, origin[0]], [0, step[1], origin[1]], [0, 0, 1]], dtype=float)


def direction(steps: Floats, spacing: tuple[float, float]) -> Floats:
    """Degrees counter-clockwise from +x, row 0 on top, of (row, column) `steps`."""
    return np.degrees(np.arctan2(-steps[..., 0] * spacing[0], steps[..., 1] * spacing[1]))


def unit_steps(degrees: Any, spacing: tuple[float, float]) -> Floats:
    """The inverse of `direction`: (row, column) steps as long as the shorter side of a pixel."""
    radians = np.radians(degrees)
    return np.stack([-np.sin(radians), np.cos(radians)], axis=-1) * min(spacing) / spacing
