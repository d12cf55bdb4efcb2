"""⟨P2⟩ through a stack."""

from __future__ import annotations

from qtpy.QtWidgets import QWidget

from ..controller import Controller
from ..state.measurement import Measurement
from ..work.exports import Exports
from .canvas import ProfileChart
from .parts import FIGURES, SHEETS, Activity, Text, ask_to_save, boxed, button, column, row


class PlanesPanel(QWidget):
    def __init__(self, controller: Controller, exports: Exports) -> None:
        super().__init__()
        self._session = session = controller.session
        self.run = button(
            "All planes", "Measure every plane along the slider.", controller.measure_planes
        )
        self.activity = Activity(session, controller.runner, "planes")
        self.chart = ProfileChart()
        self.chart.setMaximumHeight(300)
        self.summary = Text(role="note")
        self.keep = button("Keep all", "Add every plane to the Compare tab.", self._keep)
        self.save = button(
            "Save table…",
            "Save one row for each plane.",
            lambda: ask_to_save(self, "planes", SHEETS, exports.save_planes),
        )
        self.save_figure = button(
            "Save figure…",
            "Save the plot, on white.",
            lambda: ask_to_save(self, "planes", FIGURES, exports.save_planes_figure),
        )
        self.content = boxed(
            column(self.chart, self.summary, row(self.keep, self.save, self.save_figure))
        )
        intro = Text(
            "⟨P2⟩ of each plane of a stack, along the slider used last, with the settings above.",
            "note",
        )
        self.setLayout(column(intro, self.run, self.activity, self.content, None))
        session.profile_changed.connect(self._refresh)
        self._refresh()

    def _keep(self) -> None:
        if profile := self._session.profile:
            self._session.keep(plane for plane in profile.planes if isinstance(plane, Measurement))

    def _refresh(self) -> None:
        profile = self._session.profile
        self.content.setVisible(profile is not None)
        if profile is None:
            return
        results = profile.results
        self.chart.plot(results, profile.count)
        parts = [f"{profile.name}: {len(results)} of {profile.count} planes."]
        warned = [result for result in results if result and result.warnings]
        if warned:
            codes = sorted({warning.code for result in warned for warning in result.warnings})
            parts.append(f"Crosses mark {len(warned)} with warnings ({', '.join(codes)}).")
        if failed := [plane for plane in profile.planes if isinstance(plane, str)]:
            parts.append(f"{len(failed)} gave no result: {failed[0]}")
        self.summary.say(" ".join(parts))
