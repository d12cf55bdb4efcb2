"""Writing results and the study to files."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ...io.export import write_rows
from ...io.result_file import save_result
from ...io.rows import fit_columns
from ...plots.curves import save_figure
from ...plots.style import write_figure
from ...study.row import Row
from ..state.measurement import Measurement
from ..state.session import Session, Status
from .runner import Runner, Task


class Exports:
    """A result's report as the work "export", and the study's as "file" or "report"."""

    def __init__(self, session: Session, runner: Runner) -> None:
        self._session, self._runner = session, runner
        self._writes = count()

    def save_with(self, save: Callable[..., None], measurement: Measurement, path: Path) -> None:
        """Have `save` write the result, as `save_table` and `save_curves` do."""
        self._write("export", path, partial(save, measurement.result, path))

    def save_figure(self, measurement: Measurement, path: Path, specimen: bool = False) -> None:
        polar, fit = self._session.settings.polar_view, self._session.settings.fit
        save = partial(save_figure, title=measurement.name, polar=polar, specimen=specimen, fit=fit)
        self.save_with(save, measurement, path)

    def save_result(self, measurement: Measurement, path: Path) -> None:
        result = measurement.result.replace(
            settings={"name": measurement.name, "notes": list(measurement.notes)}
        )
        self._write("export", path, partial(save_result, result, path))

    def save_rows(self, path: Path) -> None:
        rows, model = self._session.study.rows, self._session.settings.fit

        def exported(row: Row) -> dict[str, Any]:
            return row.exported() | (fit_columns(row.result, model) if model and row.result else {})

        self._write("file", path, lambda: write_rows(path, map(exported, rows)))

    def save_groups(self, path: Path) -> None:
        groups = self._session.study.groups
        self._write("file", path, lambda: write_rows(path, (each.exported() for each in groups)))

    def save_plot(self, draw: Callable[[Figure], object], width: float, path: Path) -> None:
        def write() -> None:
            figure = Figure(figsize=(width, 3.0), layout="constrained")
            draw(figure)
            write_figure(figure, path)

        self._write("file", path, write)

    def save_report(self, rows: Sequence[Row], path: Path, work: str = "report") -> None:
        def write(task: Task) -> None:
            from ...plots.report import save_report

            save_report(rows, path, task.progress)

        self._runner.start(work, write, lambda _: self._saved(work, path))

    def _write(self, work: str, path: Path, write: Callable[[], object]) -> None:
        # Each write is a kind of work of its own, so that none cancels another.
        self._runner.start(
            f"write {next(self._writes)}",
            lambda task: write(),
            lambda _: self._saved(work, path),
            partial(self._runner.fail, work),
        )

    def _saved(self, work: str, path: Path) -> None:
        self._session.report(work, Status(f"Saved {path.name}."))
