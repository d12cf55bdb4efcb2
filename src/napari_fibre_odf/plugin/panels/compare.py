"""The list of kept results: overlaid, pooled and set against each other."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QAbstractItemView, QLabel, QWidget

from ..controller import Controller
from ..state.measurement import Measurement
from ..work.exports import Exports
from . import wording
from .canvas import DistributionChart
from .fields import Choice
from .parts import (
    FIGURES,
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
    row,
)
from .table_dialog import TABLES, TableDialog
from .theme import plot_style

_HEADERS = {
    "Name": "Tick to plot and to pool. Double-click to rename.",
    "⟨P2⟩": "The Hermans parameter. ⚠ marks a result with warnings.",
    "95%": "Its sampling interval.",
}


class ComparePanel(QWidget):
    def __init__(
        self, controller: Controller, exports: Exports, on_show: Callable[[], None]
    ) -> None:
        super().__init__()
        self._controller, self._exports, self._on_show = controller, exports, on_show
        self._session = session = controller.session
        self.dialog: TableDialog | None = None
        self.keep = button("Keep result", "Add the result on show to the list.", exports.keep_shown)
        self.open_table = button(
            "Open table…",
            "Add another tool's histogram or angles, or an X-ray scan.",
            self._ask_table,
        )
        self.open_result = button("Open result…", "Add a saved result.", self._ask_result)
        self.activity = Activity(session, controller.runner, "compare")
        self.intro = Text(
            "Keep results here to lay their curves over each other, to pool fields of view, or "
            "to set an image against an X-ray scan.",
            "note",
        )
        self.list = Grid(_HEADERS, rows=5, wide=0)
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.list.itemChanged.connect(self._on_edited)
        self.list.itemSelectionChanged.connect(self._enable)
        self.pool = button(
            "Pool ticked",
            "Combine the ticked results as fields of view of one specimen.",
            lambda: exports.pool(session.ticked),
        )
        self.view = button("Show", "Put the selected result in the Result tab.", self._show)
        self.remove = button(
            "Remove",
            "Take the selected results off the list.",
            lambda: session.discard(self._selected()),
        )
        self.first, self.second = Choice({}), Choice({})
        self.difference = Text()
        for choice in (self.first, self.second):
            choice.changed.connect(self._compare)
        self.pair = boxed(
            column(self.first, row(QLabel("minus"), (self.second, 1)), self.difference, spacing=3)
        )
        self.chart = DistributionChart(session)
        self.save_figure = button(
            "Save figure…",
            "Save the ticked results' curves, on white.",
            lambda: ask_to_save(self, "comparison", FIGURES, exports.save_comparison),
        )
        self.save_list = button(
            "Save list…",
            "Save one row for each result.",
            lambda: ask_to_save(self, "results", SHEETS, exports.save_list),
        )
        self.content = boxed(
            column(
                self.list,
                row(self.pool, self.view, self.remove),
                self.pair,
                (self.chart, 1),
                row(self.save_figure, self.save_list),
            )
        )
        top = row(self.keep, self.open_table, self.open_result)
        self.setLayout(column(top, self.activity, self.intro, (self.content, 100), None))
        session.kept_changed.connect(self._refresh)
        session.shown_changed.connect(self._enable)
        self._refresh()

    def read_table(self, path: Path) -> TableDialog:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = TableDialog(path, self._controller.runner, self._exports.add_tables, self)
        self.dialog.chart.restyle(plot_style(self._controller.viewer.theme))
        self.dialog.open()
        return self.dialog

    def _selected(self) -> list[Measurement]:
        rows = {index.row() for index in self.list.selectedIndexes()}
        return [entry for position, entry in enumerate(self._session.kept) if position in rows]

    def _show(self) -> None:
        self._controller.show(self._selected()[0])
        self._on_show()

    def _ask_result(self) -> None:
        if path := ask_to_open(self, "Open result", RESULTS):
            self._exports.open_result(path)

    def _ask_table(self) -> None:
        if path := ask_to_open(self, "Open table", TABLES):
            self.read_table(path)

    def _on_edited(self, item: Any) -> None:
        entry, ticked = self._session.kept[item.row()], item.checkState() == Qt.CheckState.Checked
        if item.text() != entry.name:
            self._session.rename(item.row(), item.text())
        else:
            self._session.tick([entry], ticked)

    def _refresh(self) -> None:
        kept, ticked = self._session.kept, self._session.ticked
        self.intro.setVisible(not kept)
        self.content.setVisible(bool(kept))
        self.list.blockSignals(True)
        if self.list.rowCount() != len(kept):
            self.list.clearSelection()
            self.list.setRowCount(len(kept))
        for position, entry in enumerate(kept):
            result = entry.result
            value = wording.number(result.hermans) + (" ⚠" if result.warnings else "")
            hint = [entry.name, wording.method(result), *entry.notes]
            hint += [warning.message for warning in result.warnings]
            cells = (entry.name, value, wording.span(result.hermans_interval))
            self.list.put(position, cells, "\n".join(hint))
            name: Any = self.list.item(position, 0)
            name.setFlags(name.flags() | Qt.ItemFlag.ItemIsEditable)
            name.setCheckState(
                Qt.CheckState.Checked if entry in ticked else Qt.CheckState.Unchecked
            )
        self.list.blockSignals(False)
        for choice in (self.first, self.second):
            choice.offer({entry: entry.name for entry in kept})
        if self.first.value is self.second.value and len(kept) > 1:
            self.second.value = next(each for each in kept if each is not self.first.value)
        self.pair.setVisible(len(kept) > 1)
        self.chart.plot({entry.name: entry.result for entry in ticked})
        self._compare()
        self._enable()

    def _compare(self) -> None:
        first, second = self.first.value, self.second.value
        if first is second:
            self.difference.say("Choose two different results.")
        else:
            self.difference.say(wording.comparison(first, second))

    def _enable(self) -> None:
        selected, ticked = self._selected(), self._session.ticked
        self.keep.setEnabled(self._session.shown is not None)
        self.pool.setEnabled(len(ticked) > 1)
        self.view.setEnabled(len(selected) == 1)
        self.remove.setEnabled(bool(selected))
        self.save_figure.setEnabled(bool(ticked))
