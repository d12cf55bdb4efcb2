"""A guard against a crash in napari when layers are removed."""

from __future__ import annotations

from typing import Any

from qtpy.QtWidgets import QMainWindow, QWidget


def use_canvas_context(dock: Any) -> None:
    """Make the OpenGL context of the canvas beside `dock` the current one.

    napari frees a removed layer's buffers in whichever context is current. After the dock has
    repainted, that is the one in which Qt composes the window, and a later draw then crashes
    the process (seen with napari 0.9.2 on Mesa).
    """
    window = dock
    while window is not None and not isinstance(window, QMainWindow):
        window = window.parent()
    centre = None if window is None else window.centralWidget()
    if centre is not None:
        for child in centre.findChildren(QWidget):
            if child.inherits("QOpenGLWidget"):
                child.makeCurrent()
