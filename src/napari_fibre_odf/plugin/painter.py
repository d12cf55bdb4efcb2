"""Keeps the plugin's layers in step with the result on show, and reads the drawn axis back."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from napari.layers import Image, Shapes, Vectors
from qtpy.QtCore import QObject, QTimer

from .._typing import Floats
from ..analysis.data import wrap
from .entries import Site
from .layers.files import file_spacing
from .layers.frames import Frame, View, direction, transform
from .layers.overlays import AXIS, DATA_BAR, OVERLAYS, axis_overlay, data_bar_overlay, map_overlays
from .layers.planes import Stack
from .layers.regions import Drawing
from .layers.shelf import Shelf
from .runner import Runner
from .session import Session, Status
from .settings import DRAWING


class Painter(QObject):
    def __init__(
        self, viewer: Any, session: Session, runner: Runner, shelf: Shelf, parent: Any
    ) -> None:
        super().__init__(parent)
        self._viewer, self._session, self._runner, self._shelf = viewer, session, runner, shelf
        #: The angle of the user's own line, and its ends on the canvas.
        self._drawn: tuple[float, Floats] | None = None
        self._shapes_ready = self._postponed = False
        self._awaiting_shapes: set[Callable[[], None]] = set()
        self._hinted = ""
        # Layers must not change inside their own events, and the plots should come first.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._paint)
        session.shown_changed.connect(self._schedule)
        session.settings_changed.connect(self._on_settings)

    @property
    def is_pending(self) -> bool:
        return self._soon.isActive()

    def stop(self) -> None:
        self._soon.stop()

    def begin_axis(self) -> None:
        """Hand the user napari's line tool, on the axis layer."""
        try:
            site = self._source_site()
        except ValueError as error:
            self._runner.fail("measure", error)
            return
        if not self._has_shapes(then=self.begin_axis):
            self._hint("Preparing the line tool…")
            return
        self._session.set(show_marks=True)
        if self._shelf.find(AXIS) is None or self._shelf.find(AXIS).ndim != site.frame.ndim:
            self._shelf.update([AXIS], {AXIS: axis_overlay(site, 0.0)})
            self._shelf.find(AXIS).data = []
        line = self._shelf.find(AXIS)
        line.visible = True
        self._viewer.layers.selection.active = line
        line.mode = "add_line"
        self._hint("Drag a line along the yarn on the image.")

    def read_axis(self, index: int) -> None:
        """Take the axis from shape number `index` of the axis layer."""
        drawing = Drawing.of(self._shelf.find(AXIS), self._viewer)
        try:
            site = self._source_site()
            kind, points = drawing.shapes[index]
        except (ValueError, IndexError):
            return
        ends = points[[0, -1]][:, drawing.frame.order(site.view)[-2:]]
        ends = transform(drawing.frame.to_canvas(site.view), ends)
        step = np.diff(_on_layer(site, ends), axis=0)[0]
        if kind in ("line", "path") and step.any():
            settings = self._session.settings
            period = 360 if settings.polar and isinstance(settings.source, Vectors) else 180
            angle = round(wrap(round(float(direction(step, site.spacing)), 1), period), 1)
            self._drawn = (angle, ends)
            self._hint("")
            self._session.set(axis=angle)
        if not self._runner.is_running("invert"):
            self._schedule()

    def _hint(self, text: str) -> None:
        """Say `text` about the line tool, unless that would hide something more important."""
        status = self._session.status("measure")
        if status.progress is None and (text or status.text == self._hinted):
            self._session.report("measure", Status(text))
        self._hinted = text

    def _has_shapes(self, then: Callable[[], None]) -> bool:
        """Whether a Shapes layer can be made at once. If not, call `then` when it can.

        On a new install napari compiles for many seconds before it makes its first shape.
        """

        def done(_: object) -> None:
            self._shapes_ready = True
            while self._awaiting_shapes:
                self._awaiting_shapes.pop()()

        if not self._shapes_ready:
            self._awaiting_shapes.add(then)
            self._runner.start("shapes", lambda task: _make_shapes(), done, done)
        return self._shapes_ready

    def _source_site(self) -> Site:
        source = self._session.settings.source
        if source is None:
            raise ValueError("There is no image to draw on. Open one first.")
        view, frame = View.of(self._viewer), Frame.of(source, self._viewer)
        shown, spacing = frame.order(view)[-2:], frame.spacing(view)
        if isinstance(source, Image) and spacing == (1, 1) and min(shown) == frame.ndim - 2:
            spacing = file_spacing(Stack.of(source, self._viewer)) or spacing
            spacing = spacing[::-1] if shown[0] > shown[1] else spacing
        return Site(source.name, frame, view, np.nan_to_num(source.extent.data[:, shown]), spacing)

    def _on_settings(self, changed: frozenset[str]) -> None:
        if changed & DRAWING:
            self._schedule()

    def _schedule(self) -> None:
        self._runner.cancel("maps")
        self._soon.start(20)

    def resume(self) -> None:
        """Do any painting that a 3D view held up."""
        if self._postponed:
            self._schedule()

    def _paint(self) -> None:
        entry, settings = self._session.shown, self._session.settings
        # napari cannot refill a 2D Shapes layer while it shows a 3D view.
        self._postponed = self._viewer.dims.ndisplay == 3 and bool(entry and entry.site)
        if self._postponed:
            return
        site = entry.site if entry else None
        self._paint_marks(site, entry.result.axis if entry and site else settings.axis)
        if entry is None or site is None or site.pixels is None or not settings.overlays:
            self._shelf.update(OVERLAYS, {})
            hint = "Measure an image to see its maps." if settings.overlays else ""
            self._session.report("maps", Status(hint))
            return
        self._runner.start(
            "maps",
            lambda task: map_overlays(site, entry.result, settings, task.progress),
            lambda overlays: self._shelf.update(OVERLAYS, overlays, site.layer_name),
        )

    def _paint_marks(self, site: Site | None, axis: float | None) -> None:
        own = None
        if self._drawn and axis is not None and np.isclose(self._drawn[0], axis):
            own = self._drawn[1]
        line = self._shelf.find(AXIS)
        if site is None and own is None and line is not None and line.mode == "add_line":
            return  # The user is about to draw on it.
        if site is None and own is not None:  # Drawn before anything was measured.
            try:
                site = self._source_site()
            except ValueError:
                site = None
        marks = {}
        if site is not None and axis is not None and self._session.settings.show_marks:
            marks[AXIS] = axis_overlay(site, axis, None if own is None else _on_layer(site, own))
            if site.data_bar is not None:
                marks[DATA_BAR] = data_bar_overlay(site)
        if marks and not self._has_shapes(then=self._schedule):
            return
        self._shelf.update([DATA_BAR, AXIS], marks, site.layer_name if site else None)
        line = self._shelf.find(AXIS)
        if own is not None and line is not None and line.mode == "add_line":
            line.mode = "direct"  # Its ends can be dragged at once.
            line.selected_data = {0}


def _on_layer(site: Site, points: Floats) -> Floats:
    return transform(np.linalg.inv(site.frame.to_canvas(site.view)), points)


@cache
def _make_shapes() -> None:
    corners = np.array([(0.0, 0.0), (9.0, 9.0)])
    Shapes([corners, corners], shape_type=["line", "rectangle"])
