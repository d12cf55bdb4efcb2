"""All that differs between the versions of napari that the plugin supports, 0.6.6 and later.

napari's private names are used only for releases that are past, and so cannot change.
"""

from typing import Any

import numpy as np

from .._typing import Floats


def camera_of(viewer: Any) -> Any:
    """The camera, which 0.9 moved into `viewer.scene`."""
    return getattr(viewer, "scene", viewer).camera


def viewbox_size(viewer: Any) -> Floats:
    """The height and width, in screen pixels, of the canvas or of one cell of its grid."""
    if hasattr(viewer, "canvas"):  # From 0.9.
        return np.array(viewer.canvas.viewbox_size(viewer.layers), dtype=float)
    return np.array(viewer._get_viewbox_size(), dtype=float)


def resize_events(viewer: Any) -> list[Any]:
    """The events that announce a new size of the canvas."""
    if hasattr(viewer, "canvas"):  # From 0.9.
        return [viewer.canvas.events.size]
    # Until then only a window's own canvas tells, and a bare model is never resized.
    return [viewer.window._qt_viewer.canvas.events.resize] if hasattr(viewer, "window") else []


def world_units(viewer: Any) -> tuple[Any, ...] | None:
    """The units into which the viewer converts its layers', or None if it converts none.

    0.6 never does: it draws a layer by its scale alone.
    """
    return getattr(viewer.layers.extent, "units", None)
