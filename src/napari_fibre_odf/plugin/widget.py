"""The dock. It only puts the panels together."""

from typing import Any

from qtpy.QtCore import QEvent, QSize
from qtpy.QtWidgets import QScrollArea, QSizePolicy, QWidget

from .controller import Controller
from .panels.controls import Controls
from .panels.maps import MapsPanel
from .panels.parts import Tabs, boxed, column
from .panels.result import ResultPanel
from .panels.study.panel import StudyPanel
from .panels.theme import plot_style, style_sheet
from .panels.window import call_when_destroyed, claim_width, use_canvas_context
from .state.session import Session
from .work.exports import Exports
from .work.runner import single_shot
from .work.study_actions import StudyActions

_WIDTH = 400


class FibreOdfWidget(QWidget):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        # napari hands over a proxy, whose layers are not identical with those in its events.
        self._viewer = viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.session = Session()
        self.controller = controller = Controller(viewer, self.session, self)
        exports = Exports(self.session, controller.runner)
        self.study_actions = actions = StudyActions(controller, self)
        self.controls = Controls(controller)
        self.result = ResultPanel(controller, actions, exports)
        self.maps = MapsPanel(controller)
        self.study = StudyPanel(controller, actions, exports)
        self.tabs = Tabs({"Result": self.result, "Maps": self.maps, "Study": self.study})
        if self.study.has_offer:
            self.tabs.select(self.study)

        layout = column(self.controls, (self.tabs, 1), spacing=2)
        layout.setContentsMargins(6, 4, 6, 4)
        self.scroll_area = QScrollArea()
        self.scroll_area.setWidgetResizable(True)
        self.scroll_area.setWidget(boxed(layout))
        self.setLayout(column(self.scroll_area))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

        self._first_show = single_shot(self, self._claim_width)
        self._was_shown = False
        viewer.events.theme.connect(self._restyle)
        viewer.layers.events.removing.connect(self._before_removal)
        self._restyle()
        teardown = controller.teardown()
        release = actions.recovery.release
        self._clean_up = lambda: (teardown(), release())
        call_when_destroyed(self, self._clean_up)
        self._start()
        controller.warm_up()

    @property
    def is_busy(self) -> bool:
        return self.controller.is_busy or self.study_actions.is_pending

    def _start(self) -> None:
        self.controller.start()
        self.study_actions.start()

    def _stop(self) -> None:
        self.controller.stop()
        self.study_actions.stop()

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH, 500)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._was_shown:
            self._was_shown = True
            self._first_show.start(0)  # Once the window has been laid out.

    def changeEvent(self, event: Any) -> None:
        # Closing a dock in napari only takes the widget's parent away.
        if event.type() == QEvent.Type.ParentChange:
            self._stop() if self.parent() is None else self._start()
        super().changeEvent(event)

    def closeEvent(self, event: Any) -> None:
        self._stop()
        super().closeEvent(event)

    def _claim_width(self) -> None:
        claim_width(self, _WIDTH)

    def _before_removal(self, event: Any) -> None:
        use_canvas_context(self)

    def _restyle(self, event: Any = None) -> None:
        theme = self._viewer.theme
        self.setStyleSheet(style_sheet(theme))
        result, summary = self.result, self.study.summary
        for chart in (result.chart, result.poles, summary.chart, summary.curves):
            chart.restyle(plot_style(theme))
