"""matplotlib canvases that follow napari's theme and redraw only while they can be seen."""

from collections.abc import Callable, Mapping
from typing import Any

from magicgui.widgets import CheckBox
from qtpy.QtCore import QSize, Qt
from qtpy.QtWidgets import QLabel, QSizePolicy, QWidget

# isort: split
# matplotlib takes whichever Qt binding is loaded already.
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...plots.curves import DistributionPlots
from ...plots.style import PRINT, Style
from ...result.record import Result
from ..state.session import Session
from ..work.runner import single_shot
from .fields import Bindings
from .parts import column, row, tip

_DPI = 96
#: Room for the labels, in inches: fixed, since working it out would double the time to draw.
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.56, 0.12, 0.38, 0.05


class _Canvas(FigureCanvasQTAgg):
    def __init__(self, height: int) -> None:
        super().__init__(Figure(dpi=_DPI))
        self.figure.set_layout_engine("none")
        self._height = height
        self.setMinimumSize(200, height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.mpl_connect("resize_event", self.arrange)

    def sizeHint(self) -> QSize:
        return QSize(200, self._height)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # The dock scrolls.

    def arrange(self, event: Any = None) -> None:
        """Stack the axes in equal bands."""
        if isinstance(self.figure.get_layout_engine(), ConstrainedLayoutEngine):
            return
        width, height = self.figure.get_size_inches()
        stacked: list[Any] = self.figure.axes[::-1]
        for position, axes in enumerate(stacked):
            band = height / len(stacked)
            left, right, below, above = _LEFT, _RIGHT, _BELOW, _ABOVE
            if axes.name == "polar":
                left, right, below, above = 0.6, width / 3, 0.06, 0.2
            box = (left, position * band + below, width - left - right, band - below - above)
            sides = (width, height, width, height)
            axes.set_position([max(a / b, 0.01) for a, b in zip(box, sides, strict=True)])
            if axes.name != "polar":
                axes.xaxis.set_label_coords(0.5, -0.21 / max(box[3], 0.1))
                axes.yaxis.set_label_coords(-0.38 / max(box[2], 0.1), 0.5)


class _Chart(QWidget):
    """A canvas, and under it a readout of the values at the pointer."""

    def __init__(self, height: int, *extras: Any) -> None:
        super().__init__()
        self.canvas = _Canvas(height)
        self.readout = QLabel()
        self.readout.setTextFormat(Qt.TextFormat.PlainText)
        self.readout.setProperty("role", "note")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(column((self.canvas, 1), row((self.readout, 1), *extras), spacing=0))
        self._style = PRINT
        self._built = self._current = False
        self.canvas.mpl_connect("motion_notify_event", self._on_pointer)
        self.canvas.mpl_connect("figure_leave_event", self._on_pointer)

    def restyle(self, style: Style) -> None:
        self._style = style
        self._rebuild()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._catch_up()

    def _rebuild(self) -> None:
        self._built = False
        self._redraw()

    def _redraw(self) -> None:
        self._current = False
        self._catch_up()

    def _catch_up(self) -> None:
        if self._current or not self.isVisible():
            return
        if not self._built:
            self.canvas.figure.clear()
            self._build()
            self.canvas.arrange()
        self._built = self._current = True
        self._fill()
        self.readout.clear()
        self.canvas.draw_idle()

    def _on_pointer(self, event: Any) -> None:
        inside = event.name == "motion_notify_event" and event.inaxes is not None
        self.readout.setText(self._read(event.inaxes, event.xdata) if inside else "")

    def _build(self) -> None:
        raise NotImplementedError

    def _fill(self) -> None:
        """Give new data to what `_build` has made."""

    def _read(self, axes: Any, x: float) -> str:
        return ""


class DistributionChart(_Chart):
    """g over f, for one result or several."""

    def __init__(self, session: Session, *extras: Any) -> None:
        self.polar = CheckBox(text="Polar view")
        super().__init__(330, *extras, self.polar)
        self._session = session
        self._results: Mapping[str, Result] = {}
        self._bindings = Bindings(session)
        self._bindings.tie("polar_view", self.polar)
        self.polar.native.setToolTip(tip("Plot round a circle, with the axis pointing up."))
        session.settings_changed.connect(self._on_settings)

    def plot(self, results: Mapping[str, Result]) -> None:
        self._results = results
        self._redraw()

    def _on_settings(self, changed: frozenset[str]) -> None:
        if "polar_view" in changed:
            self._rebuild()
        elif "fit" in changed:
            self._redraw()

    def _build(self) -> None:
        polar = self._session.settings.polar_view
        self.plots = DistributionPlots(self.canvas.figure, self._style, polar=polar)

    def _fill(self) -> None:
        self.plots.show(self._results, self._session.settings.fit)

    def _read(self, axes: Any, x: float) -> str:
        return self.plots.readout(axes, x)


class DrawnChart(_Chart):
    """A plot that a function of a figure and a ``style`` draws anew each time."""

    def __init__(self, height: int = 230) -> None:
        super().__init__(height)
        self._draw: Callable[..., object] = lambda figure, style: None
        self._next: Callable[[], Callable[..., object]] = lambda: self._draw
        # Rows can arrive faster than the plot can be drawn.
        self._throttle = single_shot(self, lambda: self.plot(self._next()))

    def plot(self, draw: Callable[..., object]) -> None:
        self._throttle.stop()
        self._draw = draw
        self._rebuild()

    def plot_soon(self, get_draw: Callable[[], Callable[..., object]]) -> None:
        self._next = get_draw
        if not self._throttle.isActive():
            self._throttle.start(400)

    def _build(self) -> None:
        self._draw(self.canvas.figure, style=self._style)
        self.canvas.figure.set_layout_engine("constrained")
