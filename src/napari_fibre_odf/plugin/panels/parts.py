"""Small pieces that the panels share."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtGui import QGuiApplication
from qtpy.QtWidgets import (
    QAbstractItemView,
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMenu,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..state.session import Session
from ..work.runner import Runner

SHEETS = ("CSV (*.csv)", "Excel workbook (*.xlsx)")
FIGURES = ("PNG (*.png)", "SVG (*.svg)", "PDF (*.pdf)")
REPORTS = ("PDF (*.pdf)",)
RESULTS = ("Fibre ODF result (*.json)",)
ROW_HEIGHT = 20


def tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` as it is even if that looks like markup."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


class Text(QLabel):
    """A wrapping label of plain text, hidden while it is empty. `role` picks its style."""

    def __init__(self, text: str = "", role: str = "plain") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        # A long file name must not widen the dock.
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setProperty("role", role)
        self.setText(text)
        if not text:
            self.hide()

    def say(self, text: str, role: str | None = None) -> None:
        if role is not None and role != self.property("role"):
            self.setProperty("role", role)
            self.setStyleSheet("")  # Makes Qt look the style up again.
        self.setText(text)
        if self.parent() is not None:  # Or it would open as a window of its own.
            self.setVisible(bool(text))


def button(text: str, hint: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip(hint))
    made.clicked.connect(lambda: action())
    return made


def menu_button(text: str, actions: Mapping[str, Callable[[], object]]) -> QPushButton:
    made = QPushButton(text)
    menu = QMenu(made)
    for title, action in actions.items():
        menu.addAction(title, partial(_call, action))
    made.setMenu(menu)
    return made


def _call(action: Callable[[], object], *_: object) -> None:
    action()


def copy_text(text: str) -> None:
    if clipboard := QGuiApplication.clipboard():
        clipboard.setText(text)


def _filled(layout: Any, items: Sequence[Any], spacing: int) -> Any:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for entry in items:
        item, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(getattr(item, "native", item), stretch)
    return layout


def row(*items: Any) -> QHBoxLayout:
    """Lay out widgets, layouts, ``(item, stretch)`` pairs, and None for a gap that stretches."""
    return _filled(QHBoxLayout(), items, 6)


def column(*items: Any, spacing: int = 5) -> QVBoxLayout:
    """Like `row`, downwards."""
    return _filled(QVBoxLayout(), items, spacing)


def boxed(layout: QLayout) -> QWidget:
    box = QWidget()
    box.setLayout(layout)
    return box


class Tabs(QWidget):
    """Unlike a QTabWidget, only as tall as the page on show, so that short ones do not scroll."""

    def __init__(self, pages: dict[str, QWidget]) -> None:
        super().__init__()
        self._pages = list(pages.values())
        self.bar = QTabBar()
        self.bar.setDrawBase(False)
        for title in pages:
            self.bar.addTab(title)
        self.setLayout(column(self.bar, *((page, 1) for page in self._pages), spacing=4))
        self.bar.currentChanged.connect(self._turn)
        self._turn(0)

    def select(self, page: QWidget) -> None:
        self.bar.setCurrentIndex(self._pages.index(page))

    def _turn(self, index: int) -> None:
        for page in self._pages:
            page.hide()
        self._pages[index].show()


class Activity(QWidget):
    """The progress of one kind of work with a Cancel button, then what came of it."""

    def __init__(self, session: Session, runner: Runner, work: str) -> None:
        super().__init__()
        self._session, self._work = session, work
        self.bar = QProgressBar()
        self.bar.setRange(0, 100)
        self.cancel = button("Cancel", "Stop now.", lambda: runner.interrupt(work))
        self.running = boxed(row((self.bar, 1), self.cancel))
        self.message = Text()
        self.setLayout(column(self.running, self.message, spacing=0))
        session.status_changed.connect(self._refresh)
        self._refresh(work)

    def _refresh(self, work: str) -> None:
        if work == self._work:
            status = self._session.status(work)
            self.running.setVisible(status.progress is not None)
            self.bar.setValue(round(100 * (status.progress or 0)))
            self.message.say(status.text, "problem" if status.is_problem else "note")


def make_compact(table: Any) -> None:
    """Give a table the dock's look: low rows, chosen whole, with no lines or row numbers."""
    table.horizontalHeader().setHighlightSections(False)
    down = table.verticalHeader()
    down.hide()
    down.setMinimumSectionSize(ROW_HEIGHT)
    down.setDefaultSectionSize(ROW_HEIGHT)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    table.setWordWrap(False)
    table.setShowGrid(False)


class Grid(QTableWidget):
    """A compact read-only table. Column number `wide`, or else every one, takes up the slack."""

    def __init__(self, headers: dict[str, str], rows: int, wide: int | None = None) -> None:
        super().__init__(0, len(headers))
        for position, (title, hint) in enumerate(headers.items()):
            item = QTableWidgetItem(title)
            item.setToolTip(tip(hint))
            self.setHorizontalHeaderItem(position, item)
        across: Any = self.horizontalHeader()
        across.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for position in range(len(headers)) if wide is None else [wide]:
            across.setSectionResizeMode(position, QHeaderView.ResizeMode.Stretch)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        make_compact(self)
        self.setFixedHeight(ROW_HEIGHT * (rows + 1) + 8)
        self._wide = wide

    def put(self, position: int, cells: Sequence[str], hint: str = "") -> None:
        """Set one row, reusing its items: one of them may be sending a signal right now."""
        for place, text in enumerate(cells):
            item = self.item(position, place)
            if item is None:
                item = QTableWidgetItem()
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                if place != self._wide:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.setItem(position, place, item)
            item.setText(text)
            item.setToolTip(tip(hint))


def ask_to_open(parent: QWidget, title: str, kinds: Sequence[str]) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, "", ";;".join([*kinds, "All files (*)"]))
    return Path(name) if name else None


def ask_to_save(
    parent: QWidget, stem: str, kinds: Sequence[str], save: Callable[[Path], None]
) -> None:
    """Ask where to save, and call `save` with a path that ends as the chosen kind does."""
    suffixes = {kind: kind[kind.index("*") + 1 : -1] for kind in kinds}
    safe = "".join(each if each.isalnum() or each in " -_" else "_" for each in stem)
    name, kind = QFileDialog.getSaveFileName(parent, "Save", safe, ";;".join(kinds))
    if not name:
        return
    path = Path(name)
    if path.suffix.lower() not in suffixes.values():
        path = Path(name + suffixes.get(kind, suffixes[kinds[0]]))
        # The dialog has only asked about the name without its ending.
        if path.exists() and not _may_replace(parent, path):
            return
    save(path)


def _may_replace(parent: QWidget, path: Path) -> bool:
    answers = QMessageBox.StandardButton
    box = QMessageBox(parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{path.name} exists already. Replace it?")
    box.setStandardButtons(answers.Yes | answers.No)
    box.setDefaultButton(answers.No)
    return bool(box.exec() == answers.Yes)
