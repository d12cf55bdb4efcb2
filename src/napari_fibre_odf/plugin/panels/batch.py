"""A folder of images, with the dock's settings."""

from __future__ import annotations

from pathlib import Path

from magicgui.widgets import CheckBox
from qtpy.QtWidgets import QFileDialog, QLineEdit, QWidget

from ..controller import Controller
from ..work.exports import Exports
from . import wording
from .fields import Choice, Form
from .parts import SHEETS, Activity, Grid, Text, ask_to_save, button, column, row

_HEADERS = {
    "Image": "The file, and the plane if it has several.",
    "⟨P2⟩": "The Hermans parameter. ⚠ marks a row with warnings: point at it to read them.",
    "95%": "Its sampling interval.",
    "Axis": "In degrees: 0° points right and 90° up.",
}
_CHANNELS: dict[object, str] = {
    None: "All",
    **{each: f"{each}".capitalize() for each in (*range(8), "red", "green", "blue")},
}


class PathField(QWidget):
    """A path to type, or a folder to browse for."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.line = QLineEdit()
        self.line.setPlaceholderText(placeholder)
        self.setLayout(row((self.line, 1), button("…", "Choose a folder.", self._browse)))

    @property
    def path(self) -> Path | None:
        text = self.line.text().strip()
        return Path(text).expanduser() if text else None

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose a folder", self.line.text()):
            self.line.setText(folder)


class BatchPanel(QWidget):
    def __init__(self, controller: Controller, exports: Exports) -> None:
        super().__init__()
        self._session, self._exports = controller.session, exports
        self.images = PathField("folder or pattern")
        self.masks, self.figures = PathField("none"), PathField("none")
        self.channel = Choice(_CHANNELS)
        self.recursive, self.pool = CheckBox(text="Subfolders"), CheckBox(text="Pool each folder")
        form = Form()
        form.add("Images", self.images, "A folder, a file, or a pattern such as yarn/*.tif.")
        form.add("", row(self.recursive, self.pool), "Look deeper; add a pooled row a folder.")
        form.add("Channel", self.channel, "Measure one channel only, counted from 0.")
        form.add("Mask", self.masks, "A mask image, or a folder of masks named like the images.")
        form.add("Figures", self.figures, "A folder in which to save a figure for each row.")
        self.run = button("Measure folder", "Give one row for each plane of each file.", self._run)
        self.activity = Activity(self._session, controller.runner, "batch")
        self.table = Grid(_HEADERS, rows=10, wide=0)
        self.save = button(
            "Save rows…",
            "Save every column, as the command line does.",
            lambda: ask_to_save(self, "results", SHEETS, exports.save_batch),
        )
        intro = Text("Whole images, with the settings above. No layer is opened.", "note")
        self.setLayout(column(intro, form, self.run, self.activity, self.table, self.save, None))
        self._session.batch_changed.connect(self._refresh)
        self._refresh()

    def _run(self) -> None:
        options = {
            "channel": self.channel.value,
            "mask": self.masks.path,
            "figures": self.figures.path,
            "pool": self.pool.value,
        }
        self._exports.run_batch(str(self.images.path or ""), self.recursive.value, options)

    def _refresh(self) -> None:
        rows, listed = self._session.batch_rows, self.table.rowCount()
        self.table.setVisible(bool(rows))
        self.save.setVisible(bool(rows))
        self.table.setRowCount(len(rows))
        for position in range(listed, len(rows)):
            each = rows[position]
            place = f"({each['pooled']} pooled)" if each["pooled"] else each["position"] or ""
            cells = [f"{Path(each['source']).name} {place}".strip(), "failed", "", ""]
            if each["P2"] is not None:
                interval = None if each["P2_low"] is None else (each["P2_low"], each["P2_high"])
                cells[1:] = (
                    wording.number(each["P2"]) + (" ⚠" if each["warnings"] else ""),
                    wording.span(interval, 2),
                    f"{wording.number(each['axis_deg'], 0)}°",
                )
            hint = filter(None, [each["source"], *each["warnings"], each["error"]])
            self.table.put(position, cells, "\n".join(hint))
