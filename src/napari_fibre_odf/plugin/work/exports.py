"""The dock's dealings with files and with the list of kept results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from ...batch import BatchSettings, find_images, run_batch
from ...io.export import save_curves, save_table, write_rows
from ...io.result_file import save_result
from ...io.rows import error_row, result_row
from ...plots import save_figure, save_profile
from ..controller import Controller
from ..state.measurement import Measurement, pooled_entry, saved_entry
from ..state.session import Status
from ..state.settings import settings_of
from .runner import Task


class Exports:
    """Each method reports under a kind of work: "export", "compare", "planes" or "batch"."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._session, self._runner = controller.session, controller.runner
        self._writes = count()

    def keep_shown(self) -> None:
        entries = self._session.entries
        self._session.keep(entries)
        what = "Kept" if len(entries) == 1 else f"Kept all {len(entries)} regions"
        self._session.report("export", Status(f"{what}: see the Compare tab."))

    def pool(self, entries: Sequence[Measurement]) -> None:
        """Keep the pool of `entries`, and untick them so that they are not counted twice."""

        def done(pooled: Measurement) -> None:
            self._session.keep([pooled])
            self._session.tick(entries, False)

        self._runner.start("compare", lambda task: pooled_entry(entries), done)

    def open_result(self, path: Path) -> None:
        """Keep and show a saved result, and set the controls as they were for it."""

        def work(task: Task) -> tuple[Measurement, dict[str, Any]]:
            entry = saved_entry(path)
            return entry, settings_of(entry.result)

        def done(opened: tuple[Measurement, dict[str, Any]]) -> None:
            entry, settings = opened
            self._session.set(**settings)
            self._session.keep([entry])
            self._controller.show(self._session.kept[-1])
            restored = " The controls now have its settings." if settings else ""
            text = f"Opened {path.name}: see the Result tab.{restored}"
            self._session.report("compare", Status(text))

        self._runner.start("compare", work, done)

    def add_tables(self, entries: Sequence[Measurement]) -> None:
        self._session.keep(entries)
        if self._session.shown is None:
            self._controller.show(self._session.kept[-len(entries)])

    def save_table(self, entry: Measurement, path: Path) -> None:
        self._write("export", path, partial(save_table, entry.result, path))

    def save_curves(self, entry: Measurement, path: Path) -> None:
        self._write("export", path, partial(save_curves, entry.result, path))

    def save_figure(self, entry: Measurement, path: Path, specimen: bool = False) -> None:
        polar = self._session.settings.polar_view
        save = partial(save_figure, entry.result, path, entry.name, polar=polar, specimen=specimen)
        self._write("export", path, save)

    def save_result(self, entry: Measurement, path: Path) -> None:
        result = entry.result.replace(settings={"name": entry.name, "notes": list(entry.notes)})
        self._write("export", path, partial(save_result, result, path))

    def save_comparison(self, path: Path) -> None:
        results = {entry.name: entry.result for entry in self._session.ticked}
        polar = self._session.settings.polar_view
        self._write("compare", path, partial(save_figure, results, path, polar=polar))

    def save_list(self, path: Path) -> None:
        rows = [{"name": entry.name, **result_row(entry.result)} for entry in self._session.kept]
        self._write("compare", path, partial(write_rows, path, rows))

    def save_planes(self, path: Path) -> None:
        profile = self._session.profile
        assert profile is not None
        rows = [
            {"plane": index}
            | (error_row(profile.name, each) if isinstance(each, str) else result_row(each.result))
            for index, each in enumerate(profile.planes)
        ]
        self._write("planes", path, partial(write_rows, path, rows))

    def save_planes_figure(self, path: Path) -> None:
        profile = self._session.profile
        assert profile is not None
        self._write("planes", path, partial(save_profile, profile.results, profile.count, path))

    def save_batch(self, path: Path) -> None:
        self._write("batch", path, partial(write_rows, path, list(self._session.batch_rows)))

    def run_batch(self, inputs: str, recursive: bool, options: Mapping[str, Any]) -> None:
        """Measure a folder or pattern with the dock's settings and further `BatchSettings`."""
        session, dock = self._session, self._session.settings
        if not inputs:
            self._runner.fail("batch", ValueError("Choose a folder of images first."))
            return
        keywords = dock.estimator_keywords()
        keywords["find_specimen"] = dock.find_specimen is not False  # No labels come along.
        settings = BatchSettings(
            **keywords,
            **dock.inversion_keywords(),
            rows_used=dock.rows_used,
            **options,
        )
        session.batch_rows = []
        session.batch_changed.emit()

        def add(row: dict[str, Any]) -> None:
            session.batch_rows.append(row)
            session.batch_changed.emit()

        def work(task: Task) -> None:
            exclude = [path for path in (settings.mask, settings.figures) if path]
            paths = find_images([inputs], recursive=recursive, exclude=exclude)
            for row in run_batch(paths, settings, progress=task.progress):
                task.post(partial(add, row))

        def done(_: None) -> None:
            errors = [row["error"] for row in session.batch_rows if row["error"]]
            measured = sum(not (row["error"] or row["pooled"]) for row in session.batch_rows)
            text = f"{measured} measured."
            if errors:
                text += f" {len(errors)} failed, the first with: {errors[0]}"
                text = text.replace("add --recursive", "tick Subfolders")
            session.report("batch", Status(text, is_problem=bool(errors)))

        self._runner.start("batch", work, done)

    def _write(self, work: str, path: Path, write: Callable[[], object]) -> None:
        # Each write is a kind of work of its own, so that none cancels another.
        self._runner.start(
            f"write {next(self._writes)}",
            lambda task: write(),
            lambda _: self._session.report(work, Status(f"Saved {path.name}.")),
            partial(self._runner.fail, work),
        )
