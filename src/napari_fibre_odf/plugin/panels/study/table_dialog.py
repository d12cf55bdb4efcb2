"""The table window: shows what the reader takes a file to be, and lets each guess be overridden."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from magicgui.widgets import CheckBox, LineEdit
from qtpy.QtWidgets import QDialog, QWidget

from ....io.tables.options import CHOICES, MENTION
from ...state.measurement import Measurement, table_measurements
from ...state.session import Session
from ...work.runner import Runner, sentence
from .. import wording
from ..canvas import DistributionChart
from ..fields import Automatic, Choice, Fold, Form, spin
from ..parts import Text, boxed, button, column, row

TABLES = ("Tables (*.csv *.tsv *.txt *.dat *.xy *.chi *.ras *.xls *.xlsx)",)
_INVERSION = ("axis", "kernel", "polar")
#: Options typed as numbers, and what an empty field stands for.
_NUMBERS = {"background": "none", "two_theta": "small"}
_USUAL = {
    "scan": ("X-ray scan", "The kind of reflection, which sets the kernel and the turn."),
    "two_theta": ("2θ", "The reflection's scattering angle in degrees, to correct a wide one."),
    "background": ("Background", "A level to subtract from every bin."),
    "axis": ("Axis", "The specimen's axis, on the table's own scale of angles."),
    "kernel": ("Kernel", "How much a tilted fibre counted in the table."),
    "polar": ("Polar", "Tell opposite directions apart, so that odd orders appear."),
    "layout": ("Layout", "A histogram, or a list with one angle for each fibre."),
    "angle_column": ("Angle column", "By name, or by number from 1."),
    "value_column": ("Value column", "By name, or by number from 1. Type none for no weights."),
    "unit": ("Unit", "Of the angles."),
    "angle_range": ("Angle range", "In degrees. 90 is for unsigned angles, or one quadrant."),
}
_RARE = {
    "bin_labels": ("Bin labels", "Which point of its bin each angle is."),
    "bin_values": ("Bin values", "Counts in uneven bins are divided by the widths."),
    "end_points": ("End points", "A direction at both ends: one bin read twice, or two halves."),
    "gaps": ("Gaps", "Whether absent bins went unmeasured (missing) or hold no fibres (empty)."),
    "sheet": ("Sheet", "Of a workbook: by name, or by number from 1."),
    "skip_rows": ("Skip rows", "Lines to pass over at the top."),
    "delimiter": ("Delimiter", "What separates the columns."),
    "decimal": ("Decimal mark", "Point or comma."),
    "encoding": ("Encoding", "Such as utf-8 or cp1252."),
}
_LABELS = {name: label for name, (label, _) in (_USUAL | _RARE).items()}


def in_dialog_words(message: str) -> str:
    """Respell the options that the reader names, such as `unit="radians"`, as their labels."""
    return MENTION.sub(
        lambda found: f"“{': '.join(filter(None, (_LABELS[found[1]], found[2])))}”", message
    )


def _control(name: str) -> Any:
    if name in CHOICES:
        return Choice({None: "auto", **{value: str(value) for value in CHOICES[name]}})
    if name == "kernel":
        return Choice({None: "auto", **wording.KERNELS})
    if name == "polar":
        return CheckBox(text="Head and tail differ")
    if name == "axis":
        return Automatic(spin(-360, 360, 1, decimals=1, unit="°"))
    if name == "skip_rows":
        return Automatic(spin(0, 10**6, 1))
    line = LineEdit()
    line.native.setPlaceholderText(_NUMBERS.get(name, "auto"))
    return line


def _typed(name: str, value: Any) -> Any:
    if not isinstance(value, str) or name in (*CHOICES, "kernel"):
        return None if value is False else value
    text = value.strip()
    if name in _NUMBERS and text:
        try:
            return float(text.replace(",", ".").removesuffix("°"))
        except ValueError:
            raise ValueError(
                f"The {_LABELS[name].lower()} must be a number, not “{text}”."
            ) from None
    return int(text) if text.isdecimal() and name != "encoding" else text or None


class TableDialog(QDialog):
    def __init__(
        self,
        path: Path,
        runner: Runner,
        add: Callable[[Sequence[Measurement]], None],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Open table")
        self._path, self._runner, self._add = path, runner, add
        self._measurements: list[Measurement] = []
        self.options = {name: _control(name) for name in _LABELS}
        usual, rare = Form(label_width=90), Form(label_width=90)
        for name, (label, hint) in (_USUAL | _RARE).items():
            (usual if name in _USUAL else rare).add(label, self.options[name], hint)
            self.options[name].changed.connect(self._read)
        self._more = Fold("More options", "For files laid out unusually.", rare)
        self.tables = Choice({})
        self.tables.changed.connect(self._preview)
        self.description, self.value = Text(), Text(role="heading")
        self.warnings = Text(role="warning")
        self._chart_session = Session()
        self.chart = DistributionChart(self._chart_session)
        self.add_one = button(
            "Add", "Add it to the study.", lambda: self._accept([self.tables.value])
        )
        self.add_all = button(
            "Add all",
            "Add every distribution in the file.",
            lambda: self._accept(self._measurements),
        )
        cancel = button("Cancel", "Add nothing.", self.reject)
        for each in (self.add_one, self.add_all, cancel):
            each.setAutoDefault(False)  # Return confirms a number, and must not close the dialog.
        left = boxed(column(usual, row(self._more.header, None), self._more.body, None))
        left.setFixedWidth(330)
        right = column(
            self.tables, self.description, self.value, self.warnings, (self.chart, 100), None
        )
        layout = column(
            Text(path.name, "heading"),
            (row(left, (right, 1)), 1),
            row(None, cancel, self.add_all, self.add_one),
            spacing=8,
        )
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(780, 560)
        self.finished.connect(lambda _: runner.cancel("table"))
        self._show([], [])
        self._read()

    def _read(self) -> None:
        self.add_one.setEnabled(False)
        self.add_all.setEnabled(False)
        try:
            values = {name: _typed(name, each.value) for name, each in self.options.items()}
        except ValueError as error:
            self._runner.cancel("table")
            self._refuse(error)
            return
        inversion = {name: values.pop(name) for name in _INVERSION}
        options, path = {k: v for k, v in values.items() if v is not None}, self._path
        self._runner.start(
            "table",
            lambda task: table_measurements(path, options, inversion),
            lambda outcome: self._show(*outcome),
            self._refuse,
        )

    def _refuse(self, error: Exception) -> None:
        self._show([], [])
        self.description.say(in_dialog_words(sentence(error)), "problem")
        if any(found[1] in _RARE for found in MENTION.finditer(str(error))):
            self._more.header.setChecked(True)

    def _show(self, measurements: list[Measurement], problems: list[str]) -> None:
        self._measurements, self._problems = measurements, problems
        self.tables.offer({measurement: measurement.name for measurement in measurements})
        self.tables.native.setVisible(len(measurements) > 1)
        self.add_all.setVisible(len(measurements) > 1)
        self.add_all.setEnabled(bool(measurements))
        self.add_one.setEnabled(bool(measurements))
        self.chart.setVisible(bool(measurements))
        self._preview()

    def _preview(self) -> None:
        measurement = self.tables.value
        if measurement is None:
            self.description.say("Reading…", "plain")
            self.value.say("")
            self.warnings.say("")
            return
        result = measurement.result
        self.description.say(
            in_dialog_words(" ".join([*measurement.notes, wording.method(result)])), "plain"
        )
        self.value.say(
            f"⟨P2⟩ {wording.number(result.hermans)}    ⟨T2⟩ {wording.number(result.chebyshev[2])}"
            f"    axis {wording.number(result.axis, 1)}°"
        )
        messages = [*(warning.message for warning in result.warnings), *self._problems[:3]]
        self.warnings.say(in_dialog_words("\n".join(f"⚠ {message}" for message in messages)))
        self.chart.plot({measurement.name: result})
        # A window does not grow by itself for text that wraps.
        layout: Any = self.layout()
        layout.activate()
        self.resize(self.width(), max(self.height(), layout.totalHeightForWidth(self.width())))

    def _accept(self, measurements: Sequence[Measurement]) -> None:
        self._add(measurements)
        self.accept()
