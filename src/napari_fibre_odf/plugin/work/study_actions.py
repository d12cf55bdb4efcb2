"""Filling the study, pooling its groups, and going from a row back to its image."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image
from qtpy.QtCore import QCoreApplication, QObject

from ...batch import BatchSettings, find_images, run_batch
from ...study.file import load_study, save_study
from ...study.groups import Group, pool_groups
from ...study.row import Row
from ..controller import Controller
from ..layers.files import Misread, image_layer
from ..layers.stacks import Stack
from ..state.measurement import Measurement, of_group, of_row, saved_measurement
from ..state.session import Status
from ..state.settings import settings_of
from .jobs import Job, share_of
from .recovery import Recovery
from .runner import Task, single_shot
from .volume_job import job_for

_SETTLE_MS = 150
_COPY_MS = 1500
_MS_PER_ROW = 10  # A copy of a large study takes long, so it is made less often.


class StudyActions(QObject):
    """Long runs report as the work "study", and all else as "file"."""

    def __init__(self, controller: Controller, parent: Any) -> None:
        super().__init__(parent)
        self._controller, self._viewer = controller, controller.viewer
        self._session, self._runner = controller.session, controller.runner
        self._study = self._session.study
        self.recovery = Recovery(self._study)
        self._regroup = single_shot(self, self._pool)
        self._copy = single_shot(self, self._write_copy)
        self._study.changed.connect(self._on_changed)
        application: Any = QCoreApplication.instance()
        if application is not None:
            application.aboutToQuit.connect(self.stop)

    @property
    def is_pending(self) -> bool:
        return self._regroup.isActive()

    def start(self) -> None:
        self.recovery.claim()

    def stop(self) -> None:
        self._regroup.stop()
        self._copy.stop()
        self.recovery.release()

    def add_shown(self) -> None:
        session = self._session
        if not session.measurements or session.is_outdated:
            problem = (
                "The result is outdated." if session.measurements else "There is no result on show."
            )
            self._say(f"{problem} Press Measure first.", is_problem=True)
            return
        self._add([each.row() for each in session.measurements], session.settings.source)
        count = len(session.measurements)
        self._say("Added to the study." if count == 1 else f"Added {count} regions to the study.")

    def add_tables(self, measurements: Sequence[Measurement]) -> None:
        self._study.add(each.row() for each in measurements)
        self._controller.show(measurements[0])

    def add_saved_result(self, path: Path) -> None:
        def done(measurement: Measurement) -> None:
            row = measurement.row()
            self._study.add([row])
            self._session.set(**settings_of(measurement.result, with_axis=False))
            self._controller.show(measurement)
            self._say(f"Opened {path.name}. The controls now have its method.")

        self._runner.start("file", lambda task: saved_measurement(path), done)

    def add_open_images(self) -> None:
        """Measure the plane on show of each image, with that image's own settings."""
        session = self._session
        layers = [layer for layer in reversed(session.sources) if isinstance(layer, Image)]
        layers = [layer for layer in layers if layer not in self._controller.superseded]
        try:
            jobs = [job_for(self._viewer, session.settings_for(layer)) for layer in layers]
            if not jobs:
                raise ValueError("There is no image open. Open some, or add a folder.")
        except ValueError as error:
            self._runner.fail("study", error)
            return

        def rows(task: Task) -> Iterator[tuple[Row, Any]]:
            for number, job in enumerate(jobs):
                try:
                    measurements, problems = job.run(share_of(task.progress, number, len(jobs)))
                except ValueError as error:
                    measurements, problems = [], [str(error)]
                for row in (*map(Measurement.row, measurements), *map(job.failure, problems)):
                    yield row, job.settings.source

        self._run(rows, self.add_open_images, layers)

    def add_planes(self) -> None:
        """Measure every plane along the slider."""
        settings = self._session.settings
        try:
            job = Job.of(self._viewer, settings)
            if not isinstance(job.source, Stack):
                raise ValueError("Only an image stack has planes to step through. Choose one.")
            axis = job.source.slider(job.view, self._viewer.dims.last_used)
        except ValueError as error:
            self._runner.fail("study", error)
            return
        self._run(
            lambda task: ((row, settings.source) for row in job.run_planes(axis, task.progress)),
            self.add_planes,
            [settings.source, settings.region],
        )

    def add_files(self, inputs: Sequence[str], recursive: bool = False, **options: Any) -> None:
        """Measure files, folders or patterns with the dock's method and further `BatchSettings`."""
        dock = self._session.settings
        changes: dict[str, Any] = {"find_specimen": dock.find_specimen is not False}  # No labels.
        if not dock.axis_for_all:
            changes |= {"axis": None, "twisted": None if dock.twisted else dock.twisted}
        try:
            keywords = dock.options(**changes).keywords() | options
        except ValueError as error:
            self._runner.fail("study", error)
            return
        settings = BatchSettings(
            **keywords, rows_used=dock.rows_used if dock.region_for_all else None
        )

        def rows(task: Task) -> Iterator[tuple[Row, Any]]:
            exclude = [path for path in (settings.mask, settings.figures) if path]
            paths, results = find_images(inputs, recursive=recursive, exclude=exclude), []
            run = run_batch(
                paths, settings, progress=task.progress, keep=lambda _, r: results.append(r)
            )
            for values in run:
                yield Row.of_batch(values, results.pop()), None

        self._run(rows, None, [])

    def _run(
        self,
        rows: Callable[[Task], Iterator[tuple[Row, Any]]],
        again: Callable[[], None] | None,
        layers: Sequence[Any],
    ) -> None:
        if self._runner.is_running("study"):
            self._say("The study is still measuring. Wait for it, or cancel it.", is_problem=True)
            return
        added: list[Row] = []

        def work(task: Task) -> None:
            for row, layer in rows(task):
                added.append(row)
                task.post(partial(self._add, [row], layer))

        def done(_: None) -> None:
            errors = [row.values["error"] for row in added if row.values["error"]]
            text = f"{sum(row.stored is not None for row in added)} measured."
            if errors:
                text += f" {len(errors)} failed, the first with: {errors[0]}"
            text = text.replace("add --recursive", "tick Subfolders")
            self._session.report("study", Status(text, is_problem=bool(errors)))

        def failed(error: Exception) -> None:
            if isinstance(error, Misread) and again is not None:
                self._study.remove({row.key for row in added})
                self._controller.reopen(
                    next(x for x in layers if getattr(x, "name", None) == error.name), error
                )
                again()
            else:
                self._runner.fail("study", error)

        self._controller.reading("study", layers)
        self._runner.start("study", work, done, failed)

    def _add(self, rows: Sequence[Row], layer: Any) -> None:
        if layer is not None:
            self._study.layers.update({row.key: layer for row in rows})
        self._study.add(rows)

    def choose(self, row: Row) -> None:
        """Show the row's result at once, and then on its image."""
        self._runner.cancel("open")
        try:
            measurement = of_row(row)
        except ValueError as error:
            self._controller.show(None)
            self._runner.fail("open", error)
            measurement = None
        else:
            self._controller.show(measurement)
            self._session.report("open", Status())
        layer = self._study.layers.get(row.key)
        if layer not in self._session.sources:
            layer = self._layer_of(row.path)
        if layer is not None:
            self._visit(layer, row, measurement)
        elif row.path is not None and not row.path.exists():
            text = f"Its image is no longer at {row.path}. The row itself is whole."
            self._session.report("open", Status(text))
        elif (path := row.path) is not None and measurement is not None:

            def done(opened: tuple[Any, dict[str, Any]]) -> None:
                self._visit(self._controller.add_for_viewing(*opened), row, measurement)

            self._runner.start("open", lambda task: image_layer(path), done)

    def _layer_of(self, path: Path | None) -> Any:
        """The open layer of a file. One that was opened again, corrected, lies higher."""
        images = (layer for layer in self._session.sources if isinstance(layer, Image))
        paths = {layer: Stack.of(layer, self._viewer).path for layer in images}
        return next((x for x, its in paths.items() if its and its.absolute() == path), None)

    def _visit(self, layer: Any, row: Row, measurement: Measurement | None) -> None:
        self._controller.go_to(layer, self._plane_numbers(layer, row, measurement))
        self._session.image.row = row.key
        if measurement is None:
            return
        self._session.set(**settings_of(measurement.result))
        self._controller.show_on_image(measurement)

    @staticmethod
    def _plane_numbers(layer: Any, row: Row, measurement: Measurement | None) -> list[int]:
        if measurement is not None and isinstance(
            numbers := measurement.result.settings.get("plane"), list
        ):
            return numbers
        leading = layer.level_shapes[0][:-2] if isinstance(layer, Image) else ()
        if row.plane is None or row.plane >= np.prod(leading):
            return []
        return [int(at) for at in np.unravel_index(row.plane, leading)]

    def update_row(self) -> None:
        """Put the result on show in the row that its image was opened for."""
        session, key = self._session, self._session.image.row
        old = next((row for row in self._study.rows if row.key == key), None)
        if (
            old is None
            or session.shown is None
            or not (session.shown.location or session.shown.volume)
            or session.is_outdated
        ):
            text = "Choose a row, correct its image's settings, and press Measure first."
            self._say(text, is_problem=True)
            return
        region = old.values.get("region")
        by_region = {each.result.settings.get("region"): each for each in session.measurements}
        # Only a region that the user has chosen by itself may take the place of the row's own.
        is_missing = (region or old.values.get("mask")) and region not in by_region.keys() - {None}
        if is_missing and (len(by_region) > 1 or None in by_region):
            text = (
                f"That row is of {region or 'a mask'}, and this result is not. Choose its region "
                "again, as with Region > ROIs…, or add this result as a new row."
            )
            self._say(text, is_problem=True)
            return
        row = by_region.get(region, session.shown).row()
        self._study.update(old.key, replace(row, plane=old.plane, stack=old.stack))
        self._study.layers[old.key] = session.settings.source
        other = row.values["region"] not in (None, region)
        self._say(f"Updated the row {old.name}{f' with {row.name}' * other}.")

    def pass_over(self, paths: Sequence[Path]) -> None:
        """Say which of the files that were dropped together have not been taken."""
        names = ", ".join(path.name for path in paths[:5]) + ", …" * (len(paths) > 5)
        text = (
            f"Passed over: {names}. Drop tables one by one; give ROIs as the mask in Add > Folder…"
        )
        self._session.report("open", Status(text if paths else "", is_problem=True))

    def show_group(self, group: Group) -> None:
        self._controller.show(of_group(group))

    def open(self, path: Path) -> None:
        def done(rows: list[Row]) -> None:
            kept = "" if self._study.is_saved else " The unsaved rows follow its own."
            self._study.open(rows, path)
            self._say(f"Opened {path.name}.{kept}")

        self._runner.start("file", lambda task: load_study(path), done)

    def save(self, path: Path) -> None:
        rows = self._study.rows

        def done(_: None) -> None:
            self._study.mark_saved(rows, path)
            self._write_copy()
            self._say(f"Saved {path.name}.")

        self._runner.start(
            "save", lambda task: save_study(rows, path), done, partial(self._runner.fail, "file")
        )

    def restore(self, paths: Sequence[Path]) -> None:
        """Take over the rows that closed docks left unsaved."""

        def done(rows: list[Row]) -> None:
            self._study.add(rows)
            self._runner.start(
                "file", lambda task: self.recovery.write(), lambda _: self.discard(paths)
            )

        self._runner.start(
            "file", lambda task: [r for path in paths for r in load_study(path)], done
        )

    def discard(self, paths: Sequence[Path]) -> None:
        try:
            for path in paths:
                path.unlink(missing_ok=True)
        except OSError as error:
            self._runner.fail("file", error)

    def _say(self, text: str, is_problem: bool = False) -> None:
        for work in ("file", "export"):  # One is in the Study tab, and one in the Result tab.
            self._session.report(work, Status(text, is_problem))

    def _on_changed(self, added: int) -> None:
        self._regroup.start(_SETTLE_MS)
        if not self._copy.isActive():
            self._copy.start(_COPY_MS + _MS_PER_ROW * len(self._study.rows))

    def _pool(self) -> None:
        if self._runner.is_running("study"):
            self._regroup.start(_SETTLE_MS)
            return
        rows, known = self._study.rows, self._study.groups
        self._runner.start(
            "groups", lambda task: pool_groups(rows, known, task.progress), self._study.set_groups
        )

    def _write_copy(self) -> None:
        def failed(error: Exception) -> None:
            self._say(f"Unsaved rows will be lost if napari closes: save the study. {error}", True)

        self._runner.start("copy", lambda task: self.recovery.write(), lambda _: None, failed)
