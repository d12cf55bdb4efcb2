"""The batch run: planes go out to workers, and rows come back in order."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from napari_fibre_odf._resources import shortage, usable_threads
from napari_fibre_odf.batch.discovery import why_no_images
from napari_fibre_odf.batch.rows import Outcome, Row, RowMaker
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.io.images import read_image
from napari_fibre_odf.io.images.opened import close_files

if TYPE_CHECKING:
    from napari_fibre_odf.batch.cluster import ClusterWorkers
    from napari_fibre_odf.batch.local import LocalWorkers
    from napari_fibre_odf.batch.masks import Masks
    from napari_fibre_odf.batch.target import Target
    from napari_fibre_odf.result.record import Result

_POLL_SECONDS = 0.1


@dataclass
class _Job:
    outcome: Outcome
    share: float  # of its file
    fraction: float = 0.0
    future: Any = None  # None once the outcome is complete

    def report(self, fraction: float) -> None:
        self.fraction = fraction


def run_batch(
    paths: Iterable[str | os.PathLike[str]],
    settings: BatchSettings | None = None,
    *,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    keep: Callable[[Row, Result | None], None] | None = None,
) -> Generator[Row, None, None]:
    """Measure every plane of `paths`, and yield their rows in order, then the pooled rows.

    A file or plane that cannot be measured gets a row with its ``error``. Unusable settings
    raise ``ValueError``, and trouble with the scheduler ``ConnectionError``.

    Parameters
    ----------
    progress
        Called with the fraction done, on the thread that iterates.
    cancel
        Set it from any thread to end the run, after the rows of all the finished planes.
    threads
        The number of cores to use here; None for all.
    scheduler
        The address of a dask.distributed scheduler, to measure on its workers instead.
    keep
        Called with the row of each plane and its result, just before that row is yielded.
    """
    from dask.system import cpu_count  # knows the limits set on a container or a cluster job

    from napari_fibre_odf.batch.cluster import ClusterWorkers
    from napari_fibre_odf.batch.local import LocalWorkers
    from napari_fibre_odf.batch.masks import Masks
    from napari_fibre_odf.batch.volumes import volume_outcomes

    files = [Path(path) for path in paths]
    settings = settings or BatchSettings()
    cancel = cancel or threading.Event()
    with ExitStack() as stack:
        stack.callback(close_files)
        masks = None if settings.mask is None else Masks(settings.mask, settings.each_region)
        rows = RowMaker(settings)
        if settings.volume is not None:
            if scheduler is not None:
                raise ValueError("Volumes are measured on this machine. Leave out the scheduler.")
            outcomes = volume_outcomes(files, settings, threads, progress, cancel)
        else:
            workers = (
                LocalWorkers(settings, usable_threads(threads or cpu_count()), len(files))
                if scheduler is None
                else ClusterWorkers(settings, scheduler, cancel)
            )
            stack.callback(workers.close)
            outcomes = _outcomes(files, settings, masks, workers, progress, cancel)
        for outcome in outcomes:
            row = rows.add(outcome, with_figure=not cancel.is_set())
            if keep is not None:
                keep(row, outcome.result)
            yield row
    if not cancel.is_set():  # part of a folder must not pass for the whole
        yield from rows.pooled()


def _outcomes(
    files: list[Path],
    settings: BatchSettings,
    masks: Masks | None,
    workers: LocalWorkers | ClusterWorkers,
    progress: Callable[[float], None] | None,
    cancel: threading.Event,
) -> Iterator[Outcome]:
    targets = _targets(files, settings, masks)
    waiting: deque[_Job] = deque()
    running: list[_Job] = []
    changed = threading.Event()
    files_done = 0.0
    trouble = None

    def top_up() -> None:
        running[:] = [job for job in running if not _finish(job, workers)]
        while len(running) < workers.queue_length and not cancel.is_set():
            if (entry := next(targets, None)) is None:
                return
            outcome, target, count = entry
            job = _Job(outcome, 1 / count if count else 0.0, fraction=float(target is None))
            if target is not None:
                job.future = workers.submit(target, count, job.report)
                job.future.add_done_callback(lambda _: changed.set())
                running.append(job)
            waiting.append(job)

    try:
        while not cancel.is_set():
            changed.clear()
            # Finished rows go first, or they would pile up behind slow figures.
            if not waiting or waiting[0].future is not None:
                top_up()
            if progress is not None and files:
                partly = sum(job.share * job.fraction for job in waiting)
                progress(min((files_done + partly) / len(files), 1.0))
            if not waiting:
                return
            if waiting[0].future is None:
                files_done += waiting[0].share
                yield waiting.popleft().outcome
            else:
                changed.wait(_POLL_SECONDS)
        for job in running:
            _finish(job, workers)
    except Exception as error:  # the cluster's, or raised by `progress` to stop us
        trouble = error
    yield from (job.outcome for job in waiting if job.future is None)
    if trouble is not None:
        raise trouble


def _targets(
    files: list[Path], settings: BatchSettings, masks: Masks | None
) -> Iterator[tuple[Outcome, Target | None, int]]:
    """Open the files one by one: (outcome to fill, target or None if failed, rows of the file)."""
    from napari_fibre_odf.batch.target import Target

    for path in files:
        try:
            if reason := why_no_images(path):
                raise ValueError(reason)
            image = read_image(path, channel=settings.channel)
        except ValueError as error:
            yield Outcome(path, error=str(error)), None, 1
            continue
        # Each series keeps decoded pixels until the last of its planes is let go.
        left, count, damage = deque(image.planes), len(image.planes), image.damage
        del image
        while left:
            plane = left.popleft()
            unit = plane.unit if settings.spacing is None else None
            outcome = Outcome(path, plane.index, plane.label, unit)
            try:
                regions = [None] if masks is None else masks.regions(path, plane, count)
            except (OSError, ValueError) as error:
                yield replace(outcome, error=str(error)), None, count
                continue
            for region in regions:
                named = replace(outcome, region=region.name if region else None)
                yield named, Target(path, plane, region), count * len(regions)
        if damage:
            yield Outcome(path, error=damage), None, 0


def _finish(job: _Job, workers: LocalWorkers | ClusterWorkers) -> bool:
    """Complete the outcome of `job` if its plane is done, and tell whether it is."""
    if job.future is None:
        return True
    if not job.future.done():
        return False
    try:
        job.outcome.result = workers.collect(job.future)
    except ConnectionError:
        raise
    except ValueError as error:
        job.outcome.error = str(error)
    except Exception as error:  # even a fault of ours must not cost the other files
        fault = f"Measuring failed ({type(error).__name__}: {error}). Please report it."
        job.outcome.error = shortage(error) or fault
    job.future, job.fraction = None, 1.0
    return True
