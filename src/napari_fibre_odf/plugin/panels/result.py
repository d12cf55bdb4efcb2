"""The result on show: headline, warnings, plots, table and export."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QWidget

from ...io.export import save_curves, save_table, table_text
from ...io.images import SUFFIXES
from ...io.images.plugins import ADVISED
from ...io.rows import result_row
from ...plots.poles import draw_volume
from ...result.record import Result
from ...result.treatment import treatment
from ...study.methods import methods_paragraph
from ..controller import Controller
from ..state.measurement import Measurement
from ..state.session import Status
from ..work.exports import Exports
from ..work.study_actions import StudyActions
from . import wording
from .canvas import DistributionChart, DrawnChart
from .fields import Bindings, Choice
from .help import HelpLink
from .parts import (
    FIGURES,
    REPORTS,
    RESULTS,
    SHEETS,
    Activity,
    Grid,
    Text,
    ask_to_open,
    ask_to_save,
    boxed,
    button,
    column,
    copy_text,
    menu_button,
    row,
    tip,
)

_AXIS = "The axis of symmetry: 0° points right and 90° up."
_BIAXIALITY = "How unequal the two directions across the axis are: 0 if axisymmetric."
_IMAGES = (f"Images ({' '.join(f'*{suffix}' for suffix in (*SUFFIXES, *ADVISED))})",)
_HEADERS = {
    "Order": "2 says how aligned the fibres are, and higher orders describe the shape.",
    "⟨Pₗ⟩ 3D": "The 3D order parameter: the one to compare with X-ray diffraction.",
    "95%": "Half the width of its 95% sampling interval.",
    "⟨Tₘ⟩ 2D": "The mean of cos mθ over the directions in the image, as measured.",
    "2D as 3D": "What treating 2D angles as 3D would give. For comparison: do not report it.",
}


class _Figure(QWidget):
    """One large number, with what it is and its interval under it."""

    def __init__(self, caption: str, hint: str, role: str = "figure") -> None:
        super().__init__()
        self.value, self.interval = Text(role=role), Text(role="note")
        self.role = role
        self.caption = Text(caption, "note")
        for text in (self.value, self.interval, self.caption):
            text.setWordWrap(False)
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.value, self.caption, self.interval, spacing=0))
        self.setToolTip(tip(hint))


class Welcome(QWidget):
    """The empty state."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.sample = button(
            "Try a sample",
            "Open and measure a simulated yarn whose true ⟨P2⟩ is known.",
            partial(controller.open_sample, "yarn"),
        )
        self.open = button(
            "Open image…", "Open and measure a file, read as on the command line.", self._open
        )
        steps = (
            "1. Open a side view of a yarn, fibre or tendon.\n"
            "2. Say how it was imaged.\n"
            "3. Press Measure.\n\n"
            "You get the 3D orientation distribution and the Hermans parameter ⟨P2⟩, comparable "
            "with X-ray diffraction."
        )
        layout = column(
            Text("3D fibre orientation from one image", "heading"),
            Text(steps),
            row(self.sample, self.open),
            HelpLink(),
            None,
            spacing=12,
        )
        layout.setContentsMargins(6, 10, 6, 0)
        self.setLayout(layout)

    def _open(self) -> None:
        if path := ask_to_open(self, "Open image", _IMAGES):
            self._controller.open_image(path)


class ResultPanel(QWidget):
    def __init__(self, controller: Controller, actions: StudyActions, exports: Exports) -> None:
        super().__init__()
        self._session = session = controller.session
        self.welcome = Welcome(controller)
        self.name = Text(role="note")
        self.regions = Choice({})
        self.regions.native.setToolTip(tip("The region whose result is on show."))
        self.regions.changed.connect(session.choose)
        self.hermans = _Figure(
            "",
            "The Hermans parameter: 1 along the axis, 0 at random, −0.5 across it. "
            "From a picture, it holds for a specimen that is alike from all sides of its axis.",
            "lead",
        )
        self.planar = _Figure(
            "2D, as measured",
            "The mean of cos 2θ in the image. Report this for a flat mat or film.",
        )
        self.axis = _Figure("", _AXIS)
        self.truth, self.twist, self.specimen = Text(role="truth"), Text(), Text(role="note")
        self.reliability, self.method = Text(role="note"), Text(role="note")
        self.warnings = Text(role="warning")
        self.outdated, self.descriptors = Text(role="problem"), Text(role="note")
        self._bindings = Bindings(session)
        self.fit = self._bindings.tie("fit", Choice(wording.FITS))
        self.fit.native.setToolTip(tip("Fit one peak on a constant floor, and draw it over g."))
        self.fit.native.setMinimumWidth(135)
        self.chart = DistributionChart(session, self.fit)
        self.poles = DrawnChart(170)
        self.help = HelpLink()
        self.table = Grid(_HEADERS, rows=4)
        self.keep = button("Add to study", "Add a row to the Study tab.", actions.add_shown)
        self.export = menu_button("Export", self._exports(exports))
        self.activity = Activity(session, controller.runner, "export")
        self.content = boxed(
            column(
                self.name,
                self.regions,
                self.outdated,
                row((self.hermans, 12), (self.planar, 11), (self.axis, 10)),
                self.twist,
                self.truth,
                self.specimen,
                self.warnings,
                (self.chart, 1),
                self.poles,
                self.table,
                self.descriptors,
                self.reliability,
                self.method,
                row(self.keep, self.export),
                self.activity,
                self.help,
                spacing=4,
            )
        )
        self.setLayout(column(self.welcome, self.content))
        session.shown_changed.connect(self._refresh)
        session.outdated_changed.connect(self._mark)
        session.settings_changed.connect(self._describe)
        self._refresh()

    def _exports(self, exports: Exports) -> dict[str, Callable[[], None]]:
        def saver(
            ending: str, kinds: Sequence[str], save: Callable[[Measurement, Path], None]
        ) -> Callable[[Measurement], None]:
            return lambda measurement: ask_to_save(
                self, measurement.name + ending, kinds, partial(save, measurement)
            )

        actions: dict[str, Callable[[Measurement], None]] = {
            "Copy table": lambda measurement: self._copy("table", table_text(measurement.result)),
            "Copy Python": lambda measurement: self._copy("Python", measurement.recipe.script()),
            "Copy methods paragraph": lambda measurement: self._copy(
                "methods paragraph", methods_paragraph([result_row(measurement.result)])
            ),
            "Save table…": saver(" table", SHEETS, partial(exports.save_with, save_table)),
            "Save curves…": saver(" curves", SHEETS, partial(exports.save_with, save_curves)),
            "Save figure…": saver(" figure", FIGURES, exports.save_figure),
            "Save figure with picture…": saver(
                " figure", FIGURES, partial(exports.save_figure, specimen=True)
            ),
            "Save report…": saver(
                " report",
                REPORTS,
                lambda measurement, path: exports.save_report([measurement.row()], path, "export"),
            ),
            "Save result…": saver("", RESULTS, exports.save_result),
        }
        return {title: partial(self._with_shown, action) for title, action in actions.items()}

    def _mark(self) -> None:
        is_outdated = self._session.is_outdated
        text = "Outdated: the settings or the image have changed. Press Measure, or tick Live."
        self.outdated.say(text if is_outdated else "")
        for figure in (self.hermans, self.planar, self.axis):
            figure.value.say(figure.value.text(), "outdated" if is_outdated else figure.role)

    def _describe(self, changed: frozenset[str] = frozenset({"fit"})) -> None:
        if "fit" in changed and (measurement := self._session.shown) is not None:
            self.descriptors.say(
                wording.descriptors(measurement.result, self._session.settings.fit)
            )

    def _with_shown(self, action: Callable[[Measurement], None]) -> None:
        if self._session.shown is not None:
            action(self._session.shown)

    def _copy(self, what: str, text: str) -> None:
        copy_text(text)
        self._session.report("export", Status(f"Copied the {what}."))

    def _refresh(self) -> None:
        session, measurement = self._session, self._session.shown
        self.welcome.setVisible(measurement is None)
        self.content.setVisible(measurement is not None)
        session.report("export", Status())
        if measurement is None:
            return
        result, several = measurement.result, len(session.measurements) > 1
        self.name.say("" if several else measurement.name)
        self.regions.native.setVisible(several)
        self.regions.offer(
            {
                position: f"{each.name}:  {wording.number(each.result.hermans)}"
                for position, each in enumerate(session.measurements)
            }
        )
        self.regions.value = session.position
        self.keep.setText("Add all to study" if several else "Add to study")
        self._headline(result)
        self.twist.say(wording.twist(result) or wording.volume(result))
        self.specimen.say(treatment(result))
        self.truth.say(wording.truth(measurement))
        self.reliability.say(wording.reliability(result))
        self.warnings.say("\n".join(f"⚠ {warning.message}" for warning in result.warnings))
        self.method.say(" ".join([wording.method(result), *measurement.notes]))
        self.chart.plot({measurement.name: result})
        self.poles.setVisible(result.director is not None)
        if result.director is not None:
            self.poles.plot(partial(draw_volume, result=result))
        self._tabulate(result)
        self._describe()

    def _headline(self, result: Result) -> None:
        planar = result.chebyshev_interval
        self.hermans.value.say(f"⟨P2⟩ {wording.number(result.hermans)}")
        self.hermans.interval.say(wording.span(result.hermans_range or result.hermans_interval))
        self.planar.value.say(f"⟨T2⟩ {wording.number(result.chebyshev[2])}")
        self.planar.interval.say(wording.span(None if planar is None else planar[2]))
        is_direct = result.biaxiality is not None
        self.hermans.caption.say("3D, as measured" if is_direct else "3D, if alike all round")
        self.planar.caption.say("2D, if projected" if is_direct else "2D, as measured")
        self.axis.setToolTip(tip(_BIAXIALITY if is_direct else _AXIS))
        if result.biaxiality is not None:
            self.axis.value.say(wording.number(result.biaxiality))
            self.axis.caption.say("biaxiality")
            self.axis.interval.say(" ")
            return
        self.axis.value.say(f"{wording.number(result.axis, 1)}°")
        self.axis.caption.say(wording.AXIS_SOURCES[result.axis_source])
        self.axis.interval.say(" " if result.axis_given else wording.axis_span(result))

    def _tabulate(self, result: Result) -> None:
        step = 1 if result.polar else 2
        orders = range(step, result.order + 1, step)
        self.table.setRowCount(len(orders))
        for position, order in enumerate(orders):
            interval = None if result.legendre_interval is None else result.legendre_interval[order]
            cells = (
                str(order),
                wording.number(result.legendre[order]),
                "–" if interval is None else f"±{(interval[1] - interval[0]) / 2:.3f}",
                wording.number(result.chebyshev[order]),
                f"({wording.number(result.naive_legendre[order])})",
            )
            self.table.put(position, cells, f"⟨P{order}⟩: {wording.span(interval)}")
