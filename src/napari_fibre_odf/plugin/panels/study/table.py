"""The study's rows as a table that stays quick with thousands of them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from psygnal import Signal
from qtpy.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt
from qtpy.QtWidgets import QAbstractItemView, QTableView

from ....io.rows import COLUMNS
from ....study.row import Row
from ...state.study import Study
from ...work.runner import single_shot
from .. import wording
from ..parts import ROW_HEIGHT, make_compact, tip

_ROOT = QModelIndex()
_ROLES = Qt.ItemDataRole


class Column(NamedTuple):
    title: str
    width: int
    value: Callable[[Row], Any]
    text: Callable[[Row], str]


def _natural(text: str) -> list[Any]:
    return [int(x) if k % 2 else x for k, x in enumerate(re.split("([0-9]+)", text.casefold()))]


def _number(title: str, name: str, digits: int = 3, unit: str = "", width: int = 52) -> Column:
    def text(row: Row) -> str:
        value = row.values.get(name)
        if isinstance(value, float):
            return wording.number(value, digits) + unit
        return "" if value is None else str(value)

    return Column(title, width, lambda row: row.values.get(name), text)


def _hermans(row: Row) -> str:
    values = row.values
    if values["P2"] is None:
        return "failed"
    mark = " ⚠" if values["warnings"] else ""
    low, high = values["P2_range_low"], values["P2_range_high"]
    spread = "" if low is None else f" ({wording.number(low, 2)}–{wording.number(high, 2)})"
    return wording.number(values["P2"]) + spread + mark


def _twist(row: Row) -> str:
    angle = row.values.get("twist_deg")
    return "" if angle is None else f"{abs(angle):.0f}° {row.values['twist_hand']}"


def _warnings(row: Row) -> str:
    return row.values["error"] or " ".join(row.values["warnings"])


USUAL = {
    "name": Column("Name", 104, lambda row: _natural(row.name), lambda row: row.name),
    "group": Column("Group", 66, lambda row: _natural(row.group), lambda row: row.group),
    "P2": Column("⟨P2⟩ (95% range)", 136, lambda row: row.values["P2"], _hermans),
    "T2": _number("⟨T2⟩", "T2"),
    "axis_deg": _number("Axis", "axis_deg", 1, "°"),
    "twist_deg": Column("Twist", 50, lambda row: row.values.get("twist_deg"), _twist),
    "warnings": Column("Warnings", 170, _warnings, _warnings),
}
#: Fits are of the result on show, and in exported rows.
MORE = {
    name: _number(name, name, width=9 * len(name) + 24)
    for name in COLUMNS
    if name not in (*USUAL, "error") and not name.startswith("fit_")
}
_EDITABLE = ("name", "group")


class _Model(QAbstractTableModel):
    def __init__(self, table: StudyTable, study: Study) -> None:
        super().__init__(table)
        self._table, self._study = table, study
        self.rows, self.columns = study.rows, dict(USUAL)

    def rowCount(self, parent: Any = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Any = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def name(self, column: int) -> str:
        return list(self.columns)[column]

    def headerData(self, section: int, orientation: Any, role: int = _ROLES.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _ROLES.DisplayRole:
            return self.columns[self.name(section)].title
        return None

    def data(self, index: Any, role: int = _ROLES.DisplayRole) -> Any:
        row, name = self.rows[index.row()], self.name(index.column())
        if role in (_ROLES.DisplayRole, _ROLES.EditRole):
            return self.columns[name].text(row)
        if role == _ROLES.ToolTipRole:
            lines = (row.name, str(row.path or ""), *row.notes, _warnings(row))
            return tip("\n".join(filter(None, lines)))
        return None

    def flags(self, index: Any) -> Any:
        flags = super().flags(index)
        is_editable = index.isValid() and self.name(index.column()) in _EDITABLE
        return flags | Qt.ItemFlag.ItemIsEditable if is_editable else flags

    def setData(self, index: Any, value: Any, role: int = _ROLES.EditRole) -> bool:
        row, name, text = self.rows[index.row()], self.name(index.column()), str(value).strip()
        chosen = self._table.selected()
        rows = chosen if name == "group" and row in chosen else [row]
        if (text or name == "group") and any(getattr(each, name) != text for each in rows):
            self._study.edit({each.key for each in rows}, **{name: text})
        return True

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        if column >= 0:
            descending = order == Qt.SortOrder.DescendingOrder
            self._study.sort(self.columns[self.name(column)].value, descending)


class StudyTable(QTableView):
    #: The user has selected other rows.
    chosen = Signal()

    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study, self._is_refreshing = study, False
        self._model = _Model(self, study)
        self.setModel(self._model)
        across: Any = self.horizontalHeader()
        across.setStretchLastSection(True)
        across.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        make_compact(self)
        self.setMinimumHeight(9 * ROW_HEIGHT)
        across.setResizeContentsPrecision(200)
        self._widening = single_shot(self, self._widen_columns)
        self._fit_columns()
        study.changed.connect(self._refresh)

    def selected(self) -> list[Row]:
        selection: Any = self.selectionModel()
        spans = sorted((each.top(), each.bottom()) for each in selection.selection())
        rows = (row for top, bottom in spans for row in self._model.rows[top : bottom + 1])
        return list(dict.fromkeys(rows))

    def reveal(self, name: str, is_shown: bool) -> None:
        """Show or hide one of the columns in `MORE`."""
        wanted = {*self._model.columns, name} - (set() if is_shown else {name})
        columns = {k: column for k, column in (USUAL | MORE).items() if k in wanted}
        self._reset(columns)
        self._fit_columns()

    def selectionChanged(self, selected: Any, deselected: Any) -> None:
        super().selectionChanged(selected, deselected)
        if not self._is_refreshing:
            self.chosen.emit()

    def _fit_columns(self) -> None:
        for position, column in enumerate(self._model.columns.values()):
            self.setColumnWidth(position, column.width)
        self._widen_columns()

    def _widen_columns(self) -> None:
        """Cut off no number, and of names no more than the table's width asks."""
        for position, name in enumerate(self._model.columns):
            if name != "warnings":
                wanted = self.sizeHintForColumn(position)
                is_text = name in (*_EDITABLE, "source")
                wanted = min(wanted, self.width() // 4) if is_text else wanted
                self.setColumnWidth(position, max(wanted, self.columnWidth(position)))

    def _refresh(self, added: int) -> None:
        model, rows = self._model, self._study.rows
        if added:
            model.beginInsertRows(_ROOT, len(model.rows), len(rows) - 1)
            model.rows = rows
            model.endInsertRows()
        else:
            self._reset(model.columns)
        self._widening.start(100)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._widening.start(100)

    def _reset(self, columns: dict[str, Column]) -> None:
        """Take up the study's rows, and keep those selected that were."""
        model, keys = self._model, {row.key for row in self.selected()}
        self._is_refreshing = True
        model.beginResetModel()
        model.rows, model.columns = self._study.rows, columns
        model.endResetModel()
        places = [k for k, row in enumerate(model.rows) if row.key in keys]
        selection, among = QItemSelection(), set(places)
        firsts, lasts = ([k for k in places if k + step not in among] for step in (-1, 1))
        for first, last in zip(firsts, lasts, strict=True):
            selection.select(model.index(first, 0), model.index(last, len(columns) - 1))
        chooser: Any = self.selectionModel()
        chooser.select(selection, QItemSelectionModel.SelectionFlag.Select)
        self._is_refreshing = False
