"""What the dock has to ask of napari's main window."""

from __future__ import annotations

from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget


def _ancestor(widget: Any, kind: type) -> Any:
    while widget is not None and not isinstance(widget, kind):
        widget = widget.parent()
    return widget


def claim_width(widget: Any, width: int) -> None:
    """Widen the dock around `widget` at the canvas's expense, leaving the window as it is.

    A dock added before the window is shown, as by ``napari -w``, can start out a sliver.
    """
    dock, window = _ancestor(widget, QDockWidget), _ancestor(widget, QMainWindow)
    if dock is not None and window is not None and dock.width() < width:
        window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)


def use_canvas_context(widget: Any) -> None:
    """Make the OpenGL context of the canvas beside `widget` the current one.

    napari frees a removed layer's buffers in whichever context is current. After the dock has
    repainted, that is the one in which Qt composes the window, and a later draw then crashes
    the process (seen with napari 0.9.2 on Mesa).
    """
    window = _ancestor(widget, QMainWindow)
    centre = None if window is None else window.centralWidget()
    if centre is not None:
        for child in centre.findChildren(QWidget):
            if child.inherits("QOpenGLWidget"):
                child.makeCurrent()
