"""Add a folder…: which files, and how to read them."""

from pathlib import Path

from magicgui.widgets import CheckBox
from qtpy.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from ...work.study_actions import StudyActions
from ..fields import Choice, Form
from ..parts import Text, button, column, row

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
        browse = button("…", "Choose a folder.", self._browse)
        browse.setAutoDefault(False)
        self.setLayout(row((self.line, 1), browse))

    @property
    def path(self) -> Path | None:
        text = self.line.text().strip()
        return Path(text).expanduser() if text else None

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose a folder", self.line.text()):
            self.line.setText(folder)


class FolderDialog(QDialog):
    def __init__(self, actions: StudyActions, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a folder")
        self._actions = actions
        self.images = PathField("folder or pattern")
        self.masks, self.figures = PathField("none"), PathField("none")
        self.channel, self.recursive = Choice(_CHANNELS), CheckBox(text="Subfolders", value=True)
        self.each_region = CheckBox(text="One row for each region", enabled=False)
        self.masks.line.textChanged.connect(self._on_mask)
        form = Form()
        form.add("Images", self.images, "A folder, a file, or a pattern such as yarn/*.tif.")
        form.add("", self.recursive, "Look deeper. Each folder becomes a group.")
        form.add("Channel", self.channel, "Measure one channel only, counted from 0.")
        form.add(
            "Mask",
            self.masks,
            "A mask image, ImageJ ROIs, or a folder of such files named like the images.",
        )
        form.add("", self.each_region, "Measure each ROI or label of the mask by itself.")
        form.add("Figures", self.figures, "A folder in which to save a figure for each row.")
        self.run = button("Measure", "Give one row for each plane of each file.", self._run)
        self.run.setEnabled(False)
        self.run.setDefault(True)
        self.images.line.textChanged.connect(lambda text: self.run.setEnabled(bool(text.strip())))
        note = Text(
            "Images are measured with the dock's imaging, estimator and Advanced settings. Its "
            "axis and data bar apply only if they are ticked “for all”.",
            "note",
        )
        layout = column(
            form, note, row(None, button("Cancel", "Add nothing.", self.reject), self.run)
        )
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(460, 0)

    def _on_mask(self) -> None:
        self.each_region.enabled = self.masks.path is not None

    def _run(self) -> None:
        self._actions.add_files(
            [str(self.images.path)],
            self.recursive.value,
            channel=self.channel.value,
            mask=self.masks.path,
            each_region=self.each_region.value,
            figures=self.figures.path,
        )
        self.accept()
