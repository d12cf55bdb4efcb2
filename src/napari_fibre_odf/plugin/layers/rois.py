"""ImageJ's ROIs as a Shapes layer that lies on an image."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import napari
import numpy as np
from napari.layers import Image

from ...io.rois import Roi, check_inside, read_rois, rois_on
from .files import file_of
from .own_layers import role_of
from .regions import NAME
from .stacks import Stack


def roi_layer(path: Path, image: Stack | None) -> tuple[list[Any], dict[str, Any]]:
    """The data and keywords of a Shapes layer with the areas in `path`, in `image`'s pixels."""
    rois = read_rois(path)
    leading = () if image is None else tuple(image.levels[0].shape[: image.frame.ndim - 2])
    placed: list[tuple[Roi, tuple[int, ...]]] = [(roi, ()) for roi in rois]
    placement = {} if image is None else _flat_placement(image)
    if image is not None and leading and len({roi.place for roi in rois}) > 1:
        placement = image.frame.placement
        planes = enumerate(zip(np.ndindex(leading), _labels(image, leading), strict=True))
        placed = [(roi, at) for n, (at, label) in planes for roi in rois_on(rois, n, label)]
    shapes, names = [], []
    for roi, index in placed:
        if roi.polygon is not None:
            shapes.append(np.column_stack([np.tile(index, (len(roi.polygon), 1)), roi.polygon]))
            names.append(roi.name)
    if not shapes:
        raise ValueError(f"The ROIs in {path.name} lie on planes that the image does not have.")
    if image is not None:
        size = image.levels[0].shape[len(leading) : len(leading) + 2]
        check_inside([shape[:, -2:] for shape in shapes], size)
    return shapes, {
        "name": path.stem,
        "shape_type": "polygon",
        "features": {NAME: names},
        "face_color": "transparent",
        "edge_color": "yellow",
        **placement,
    }


def _flat_placement(image: Stack) -> dict[str, Any]:
    """Place a 2D layer, which napari shows on every plane, as the image's rows and columns are."""
    placement = image.frame.placement
    flat = {name: placement[name][-2:] for name in ("scale", "translate", "units")}
    shear = placement["shear"]
    return flat | {
        "rotate": placement["rotate"][-2:, -2:],
        "shear": shear[-1:] if shear.ndim == 1 else shear[-2:, -2:],
        "affine": placement["affine"][-3:, -3:],
    }


def _labels(image: Stack, leading: tuple[int, ...]) -> list[str]:
    file = file_of(image)
    if file is not None and file.data.leading == tuple(side for side in leading if side > 1):
        return [plane.label for plane in file.planes[: np.prod(leading)]]
    return [f"i={number}" for number in range(np.prod(leading))]


def get_reader(path: str | list[str]) -> Callable[[Any], list[Any]] | None:
    """napari's reader hook: the ROIs go on the selected image, or else on the top one."""

    def read(path: str) -> list[Any]:
        viewer, image = napari.current_viewer(), None
        if viewer is not None:
            layers = (viewer.layers.selection.active, *reversed(viewer.layers))
            images = (each for each in layers if isinstance(each, Image) and not role_of(each))
            image = next((Stack.of(each, viewer) for each in images if each.visible), None)
        return [(*roi_layer(Path(path), image), "shapes")]

    return None if isinstance(path, list) else read
