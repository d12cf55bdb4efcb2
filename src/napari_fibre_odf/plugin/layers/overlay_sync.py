"""Keeps the plugin's layers in step with the result on show, and reads the drawn axis back."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from napari.layers import Image, Layer, Shapes, Vectors
from qtpy.QtCore import QObject

from ..._angles import wrap
from ..._typing import Floats
from ..napari_versions import camera_of
from ..state.session import Session, Status
from ..state.settings import DRAWING
from ..work.runner import Runner, single_shot
from .files import file_of
from .frames import Frame, View, direction, transform
from .location import Location
from .overlays import (
    AXIS,
    DATA_BAR,
    DIRECTOR,
    FIELD,
    LEFT_OUT,
    OVERLAYS,
    Overlay,
    axis_colour,
    axis_overlay,
    data_bar_overlay,
    left_out_overlay,
    map_overlays,
)
from .own_layers import OwnLayers
from .regions import Drawing
from .stacks import Stack
from .volumes import volume_overlays

_LINE_SCREEN_PIXELS = 3.5


class OverlaySync(QObject):
    def __init__(
        self, viewer: Any, session: Session, runner: Runner, own: OwnLayers, parent: Any
    ) -> None:
        super().__init__(parent)
        self._viewer, self._session, self._runner, self._own = viewer, session, runner, own
        self._shapes_ready = self._postponed = False
        self._awaiting_shapes: set[Callable[[], None]] = set()
        self._hinted = ""
        # Layers must not change inside their own events, and the plots should come first.
        self._soon = single_shot(self, self._paint)
        self._after_zoom = single_shot(self, self._fit_line)
        session.shown_changed.connect(self._schedule)
        session.settings_changed.connect(self._on_settings)

    @property
    def is_pending(self) -> bool:
        return self._soon.isActive() or self._after_zoom.isActive()

    def stop(self) -> None:
        self._soon.stop()
        self._after_zoom.stop()

    def clear(self) -> None:
        self._own.update([*OVERLAYS, LEFT_OUT, DATA_BAR, AXIS, FIELD, DIRECTOR], {})

    def follow_zoom(self) -> None:
        self._after_zoom.start(50)

    def begin_axis(self) -> None:
        """Hand the user napari's line tool, on the axis layer."""
        try:
            location = self._source_location()
        except ValueError as error:
            self._runner.fail("measure", error)
            return
        if not self._has_shapes(then=self.begin_axis):
            self._hint("Preparing the line tool…")
            return
        self._session.set(show_marks=True)
        if self._own.find(AXIS) is None or self._own.find(AXIS).ndim != location.frame.ndim:
            self._own.update([AXIS], {AXIS: self._axis_overlay(location, 0.0)})
            self._own.find(AXIS).data = []
        line = self._own.find(AXIS)
        line.visible = True
        self._viewer.layers.selection.active = line
        line.mode = "add_line"
        self._hint("Drag a line along the yarn on the image.")

    def read_axis(self, index: int) -> None:
        """Take the axis from shape number `index` of the axis layer."""
        drawing = Drawing.of(self._own.find(AXIS), self._viewer)
        try:
            location = self._source_location()
            kind, points = drawing.shapes[index]
        except (ValueError, IndexError):
            return
        ends = points[[0, -1]][:, drawing.frame.order(location.view)[-2:]]
        ends = transform(drawing.frame.to_canvas(location.view), ends)
        step = np.diff(_on_layer(location, ends), axis=0)[0]
        if kind in ("line", "path") and step.any():
            settings = self._session.settings
            period = 360 if settings.polar and isinstance(settings.source, Vectors) else 180
            angle = round(wrap(round(float(direction(step, location.spacing)), 1), period), 1)
            self._session.image.drawn_axis = (angle, ends)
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

    def _source_location(self) -> Location:
        source = self._session.settings.source
        if source is None:
            raise ValueError("There is no image to draw on. Open one first.")
        view, frame = View.of(self._viewer), Frame.of(source, self._viewer)
        shown, spacing = frame.order(view)[-2:], frame.spacing(view)
        if isinstance(source, Image) and spacing == (1, 1) and min(shown) == frame.ndim - 2:
            file = file_of(Stack.of(source, self._viewer))
            spacing = (file and file.spacing) or spacing
            spacing = spacing[::-1] if shown[0] > shown[1] else spacing
        return Location(
            source.name, frame, view, np.nan_to_num(source.extent.data[:, shown]), spacing
        )

    def _on_settings(self, changed: frozenset[str]) -> None:
        if changed & {*DRAWING, "source"}:
            self._schedule()

    def _schedule(self) -> None:
        self._runner.cancel("maps")
        self._soon.start(20)

    def resume(self) -> None:
        """Do any painting that a 3D view held up, or that depends on the view."""
        if self._postponed or (self._session.shown and self._session.shown.volume):
            self._schedule()

    def _paint(self) -> None:
        measurement, settings = self._session.shown, self._session.settings
        self._paint_volume()
        # napari cannot refill a 2D Shapes layer while it shows a 3D view.
        self._postponed = self._viewer.dims.ndisplay == 3 and bool(
            measurement and measurement.location
        )
        if self._postponed:
            return
        location = measurement.location if measurement else None
        tint = left_out_overlay(location, measurement.result) if measurement and location else None
        tints = {LEFT_OUT: tint} if tint and settings.show_marks else {}
        self._own.update([LEFT_OUT], tints, self._beneath(location))
        self._paint_marks(
            location, measurement.result.axis if measurement and location else settings.axis
        )
        if (
            measurement is None
            or location is None
            or location.pixels is None
            or not settings.overlays
        ):
            self._own.update(OVERLAYS, {})
            hint = "Measure an image to see its maps." if settings.overlays else ""
            hint = "" if measurement and measurement.volume else hint
            self._session.report("maps", Status(hint))
            return
        self._runner.start(
            "maps",
            lambda task: map_overlays(location, measurement.result, settings, task.progress),
            lambda overlays: self._own.update(OVERLAYS, overlays, self._beneath(location)),
        )

    def _paint_volume(self) -> None:
        measurement, settings = self._session.shown, self._session.settings
        overlays, beneath = {}, self._beneath(None)
        if (
            measurement
            and measurement.volume
            and measurement.volume.stack.frame.ndim <= self._viewer.dims.ndim
        ):
            roles = [DIRECTOR] * settings.show_marks + [FIELD] * ("vectors" in settings.overlays)
            overlays = volume_overlays(measurement.volume, measurement.result, self._viewer, roles)
            beneath.append(measurement.volume.stack.name)
        self._own.update([FIELD, DIRECTOR], overlays, beneath)

    def _beneath(self, location: Location | None) -> list[str]:
        """The names of the layers that would hide the plugin's: a region's fill does too."""
        region = self._session.settings.region
        names = [location.layer_name] if location else []
        return [*names, region.name] if isinstance(region, Layer) else names

    def _own_ends(self, axis: float | None) -> Floats | None:
        """The ends of the user's line, if that is where `axis` comes from."""
        drawn = self._session.image.drawn_axis
        if drawn and axis is not None and np.isclose(drawn[0], axis):
            return drawn[1]
        return None

    def _axis_overlay(self, location: Location, axis: float, ends: Floats | None = None) -> Overlay:
        layers = self._viewer.layers
        under = layers[location.layer_name].thumbnail if location.layer_name in layers else None
        width = self._line_width(location.frame, location.view)
        return axis_overlay(location, axis, ends, axis_colour(under), width)

    def _line_width(self, frame: Frame, view: View) -> float:
        """In a layer's pixels. Thinner than the screen's, a line would break into dots."""
        pixel = np.sqrt(abs(np.linalg.det(frame.to_canvas(view)[:2, :2])))
        return float(_LINE_SCREEN_PIXELS / (pixel * camera_of(self._viewer).zoom))

    def _fit_line(self) -> None:
        line = self._own.find(AXIS)
        if line is not None and self._viewer.dims.ndisplay == 2:
            with suppress(ValueError):  # The line is not in the plane on show.
                width = self._line_width(Frame.of(line, self._viewer), View.of(self._viewer))
                line.edge_width = line.current_edge_width = width

    def _paint_marks(self, location: Location | None, axis: float | None) -> None:
        own = self._own_ends(axis)
        line = self._own.find(AXIS)
        if location is None and own is None and line is not None and line.mode == "add_line":
            return  # The user is about to draw on it.
        if location is None and own is not None:  # Drawn before anything was measured.
            try:
                location = self._source_location()
            except ValueError:
                location = None
        marks = {}
        if location is not None and axis is not None and self._session.settings.show_marks:
            ends = None if own is None else _on_layer(location, own)
            marks[AXIS] = self._axis_overlay(location, axis, ends)
            if location.data_bar is not None:
                marks[DATA_BAR] = data_bar_overlay(location)
        if marks and not self._has_shapes(then=self._schedule):
            return
        self._own.update([DATA_BAR, AXIS], marks, self._beneath(location))
        line = self._own.find(AXIS)
        if own is not None and line is not None and line.mode == "add_line":
            line.mode = "direct"  # Its ends can be dragged at once.
            line.selected_data = {0}


def _on_layer(location: Location, points: Floats) -> Floats:
    return transform(np.linalg.inv(location.frame.to_canvas(location.view)), points)


@cache
def _make_shapes() -> None:
    corners = np.array([(0.0, 0.0), (9.0, 9.0)])
    Shapes([corners, corners], shape_type=["line", "rectangle"])
