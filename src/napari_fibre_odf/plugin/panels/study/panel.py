"""The Study tab: one table of results, and what can be done with it."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, Qt
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QBoxLayout, QInputDialog, QWidget

from ....io import rois
from ....io.export import rows_text
from ....io.images.reader import is_image
from ....study.file import SUFFIX
from ....study.methods import methods_paragraph
from ...controller import Controller
from ...state.session import Status
from ...work.exports import Exports
from ...work.study_actions import StudyActions
from ..parts import (
    FIGURES,
    REPORTS,
    RESULTS,
    SHEETS,
    Activity,
    Text,
    ask_to_open,
    ask_to_save,
    boxed,
    button,
    column,
    copy_text,
    menu_button,
    row,
)
from ..theme import plot_style
from .folder_dialog import FolderDialog
from .summary import Summary
from .table import MORE, StudyTable
from .table_dialog import TABLES, TableDialog

_DOCKED_HEIGHT, _ANY_HEIGHT = 230, 2**24 - 1
_STUDIES = (f"Fibre ODF study (*{SUFFIX})",)


class StudyPanel(QWidget):
    def __init__(self, controller: Controller, actions: StudyActions, exports: Exports) -> None:
        super().__init__()
        self._controller, self._actions, self._exports = controller, actions, exports
        self._session = session = controller.session
        self._study = study = session.study
        self.dialog: TableDialog | None = None
        self.folder = FolderDialog(actions, self)
        self.table, self.summary = StudyTable(study), Summary(session, actions)
        self.table.chosen.connect(self._on_chosen)
        self.table.setMaximumHeight(_DOCKED_HEIGHT)
        self.title = Text(role="note")
        self.intro = Text(
            "Collect results here to check them by eye, to pool and compare groups, and to write a "
            "report. Drop a folder on this tab, or use Add.",
            "note",
        )
        self.activity, *others = (
            Activity(session, controller.runner, work)
            for work in ("study", "report", "file", "open")
        )
        self.messages = others[1]
        self.detach = button("Window", "Show the study in a wide window of its own.", self._detach)
        self._sides = row()
        self.content = boxed(self._sides)
        self._sides.addLayout(column((self.table, 1), self._row_buttons()), 3)
        self._sides.addWidget(self.summary, 2)
        self._sides.setDirection(QBoxLayout.Direction.TopToBottom)
        top = row(*self._menus(), self.detach)
        notes = (self._offer(), self.activity, *others, self.intro, self.title)
        self.body = boxed(column(top, *notes, (self.content, 100), None))
        self.body.setAcceptDrops(True)
        watched: list[Any] = [self.body, self.table]
        for each in watched:
            each.installEventFilter(self)
        self.setLayout(column(self.body))
        study.changed.connect(self._refresh)
        self._refresh(0)

    def _menus(self) -> list[QWidget]:
        actions, exports, study = self._actions, self._exports, self._study
        self.add = menu_button(
            "Add",
            {
                "Result on show": actions.add_shown,
                "All open images": actions.add_open_images,
                "Planes of this stack": self._add_planes,
                "Folder…": self.folder.open,
                "Table or X-ray scan…": partial(self._ask, "Add a table", TABLES, self.read_table),
                "Saved result…": partial(
                    self._ask, "Add a result", RESULTS, actions.add_saved_result
                ),
            },
        )
        self.file = menu_button(
            "File",
            {
                "Open study…": partial(self._ask, "Open a study", _STUDIES, actions.open),
                "Save study": lambda: actions.save(study.path) if study.path else self._save_as(),
                "Save study as…": self._save_as,
            },
        )
        self.export = menu_button(
            "Export",
            {
                "Copy rows": self._copy_rows,
                "Copy methods paragraph": self._copy_methods,
                "Save rows…": lambda: ask_to_save(self.body, "results", SHEETS, exports.save_rows),
                "Save groups…": lambda: ask_to_save(
                    self.body, "groups", SHEETS, exports.save_groups
                ),
                "Save plot…": lambda: ask_to_save(
                    self.body, "plot", FIGURES, partial(exports.save_plot, *self.summary.figure())
                ),
            },
        )
        self.report = button(
            "Report…",
            "Save a PDF of the groups, the methods and every image.",
            lambda: ask_to_save(
                self.body, "report", REPORTS, partial(exports.save_report, study.rows)
            ),
        )
        return [self.add, self.file, self.export, self.report]

    def _row_buttons(self) -> Any:
        self.update_row = button(
            "Update row",
            "Put the result on show in the chosen row: correct its settings, and measure first.",
            self._actions.update_row,
        )
        self.regroup = button("Group…", "Put the selected rows in a group.", self._regroup)
        self.remove = button("Remove", "Take the selected rows out.", self._remove)
        self.undo = button("Undo", "Take back the last removal or edit.", self._study.undo)
        self.columns = menu_button("Columns", {})
        menu: Any = self.columns.menu()
        for name in MORE:
            action = menu.addAction(name)
            action.setCheckable(True)
            action.toggled.connect(partial(self.table.reveal, name))
        buttons = row(self.update_row, self.regroup, self.remove, self.undo, self.columns)
        buttons.setSpacing(2)  # With Qt 5 they would not fit beside a scroll bar otherwise.
        return buttons

    def _offer(self) -> QWidget:
        """The rows that a closed dock left unsaved."""
        paths = self._actions.recovery.left_by_others()

        def answer(action: Any) -> None:
            self.offer.hide()
            action(paths)

        self.restore = button(
            "Restore", "Add them to the study.", lambda: answer(self._actions.restore)
        )
        self.discard = button(
            "Discard", "Delete them for good.", lambda: answer(self._actions.discard)
        )
        when = (
            time.strftime(" on %x at %H:%M", time.localtime(paths[-1].stat().st_mtime))
            if paths
            else ""
        )
        text = Text(f"Rows were left unsaved{when}.", "warning")
        self.offer: QWidget = boxed(row((text, 1), self.restore, self.discard))
        self.has_offer = bool(paths)
        if not paths:
            self.offer.hide()
        return self.offer

    def read_table(self, path: Path) -> TableDialog:
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = TableDialog(path, self._controller.runner, self._actions.add_tables, self)
        self.dialog.chart.restyle(plot_style(self._controller.viewer.theme))
        self.dialog.open()
        return self.dialog

    def take(self, paths: list[Path]) -> None:
        """Add what was dropped, each as its kind asks."""
        images = [path for path in paths if path.is_dir() or is_image(path)]
        self._actions.pass_over([path for path in paths if path not in (images or paths[:1])])
        if images:
            self._actions.add_files(list(map(str, images)), recursive=True)
        elif paths:
            openers = {SUFFIX: self._actions.open, ".json": self._actions.add_saved_result}
            openers |= dict.fromkeys(rois.SUFFIXES, self._controller.open_rois)
            openers.get(paths[0].suffix.lower(), self.read_table)(paths[0])

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind, kinds = event.type(), QEvent.Type
        if watched is self.table:
            # napari would take these keys for its layers.
            keys = QKeySequence.StandardKey
            actions = (  # Not a dict: PyQt5 cannot hash these keys.
                (keys.Copy, self._copy_rows),
                (keys.Delete, self._remove),
                (keys.Undo, self._study.undo),
            )
            is_key = kind in (kinds.KeyPress, kinds.ShortcutOverride)
            action = next((do for key, do in actions if is_key and event.matches(key)), None)
            if action is not None:
                event.accept()
                if kind == kinds.KeyPress:
                    action()
            return action is not None
        if kind in (kinds.DragEnter, kinds.Drop) and event.mimeData().hasUrls():
            event.acceptProposedAction()
            if kind == kinds.Drop:
                self.take(
                    [Path(u.toLocalFile()) for u in event.mimeData().urls() if u.isLocalFile()]
                )
            return True
        if kind == kinds.Close and self.body.isWindow():
            event.ignore()
            self._detach()
            return True
        return False

    def _detach(self) -> None:
        """Go to a window of its own, or back."""
        away, body = not self.body.isWindow(), self.body
        inner: Any = body.layout()
        outer: Any = self.layout()
        outer.removeWidget(body)
        body.setWindowFlag(Qt.WindowType.Window, away)
        inner.setContentsMargins(*[8 * away] * 4)
        ways = QBoxLayout.Direction
        self._sides.setDirection(ways.LeftToRight if away else ways.TopToBottom)
        self.table.setMaximumHeight(_ANY_HEIGHT if away else _DOCKED_HEIGHT)
        self.detach.setText("Dock" if away else "Window")
        if away:
            body.setWindowTitle("Fibre ODF study")
            body.resize(1120, 620)
        else:
            outer.addWidget(body)
        body.show()

    def _ask(self, title: str, kinds: tuple[str, ...], use: Any) -> None:
        if path := ask_to_open(self.body, title, kinds):
            use(path)

    def _save_as(self) -> None:
        ask_to_save(self.body, "study", _STUDIES, self._actions.save)

    def _add_planes(self) -> None:
        self.summary.view.native.setCurrentText("⟨P2⟩ by plane")
        self._actions.add_planes()

    def _copy_rows(self) -> None:
        rows = self.table.selected() or self._study.rows
        copy_text(rows_text([each.exported() for each in rows]))
        self._session.report("file", Status(f"Copied {len(rows)} of {len(self._study.rows)} rows."))

    def _copy_methods(self) -> None:
        try:
            copy_text(methods_paragraph([each.values for each in self._study.rows]))
        except ValueError as error:
            self._controller.runner.fail("file", error)
        else:
            self._session.report("file", Status("Copied the methods paragraph."))

    def _regroup(self) -> None:
        names = list(dict.fromkeys(each.group for each in self._study.rows))
        name, is_chosen = QInputDialog.getItem(self.body, "Group", "Choose or type a group:", names)
        if is_chosen:
            self._study.edit({each.key for each in self.table.selected()}, group=name.strip())

    def _remove(self) -> None:
        if selected := self.table.selected():
            self._study.remove({each.key for each in selected})

    def _on_chosen(self) -> None:
        selected = self.table.selected()
        self.summary.select(selected)
        if len(selected) == 1:
            self._actions.choose(selected[0])
        self._enable()

    def _refresh(self, added: int) -> None:
        study = self._study
        self.intro.setVisible(not study.rows)
        self.content.setVisible(bool(study.rows) or study.can_undo)
        name = study.path.name if study.path else "New study"
        state = "" if not added and study.is_saved else ", not saved"
        self.title.say(f"{name}: {len(study.rows)} in all{state}" if study.rows else "")
        self._enable()

    def _enable(self) -> None:
        selected = self.table.selected()
        self.update_row.setEnabled(len(selected) == 1)
        for each in (self.regroup, self.remove):
            each.setEnabled(bool(selected))
        for each in (self.export, self.report):
            each.setEnabled(bool(self._study.rows))
        self.undo.setEnabled(self._study.can_undo)
