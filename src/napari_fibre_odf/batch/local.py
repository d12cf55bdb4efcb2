"""Planes measured side by side on this machine's cores."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from napari_fibre_odf.analysis.result import Result
from napari_fibre_odf.batch.measure_plane import is_large, measure_plane
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.io.images import Plane

_CORES_FOR_LARGE = 8  # one plane gains little from more


class LocalWorkers:
    """Gives small planes a core each, and large ones several, which also bounds memory."""

    def __init__(self, settings: BatchSettings, cores: int, file_count: int) -> None:
        self.queue_length = 2 * cores
        self._settings, self._cores, self._file_count = settings, cores, file_count
        self._pool = ThreadPoolExecutor(cores, "fibre-odf-batch")
        self._free = threading.Semaphore(cores)
        self._turn = threading.Lock()
        self._stopped = threading.Event()

    def submit(
        self, path: Path, plane: Plane, plane_count: int, progress: Callable[[float], None]
    ) -> Future[Result]:
        """Queue a plane."""
        neighbours = self._file_count - 1 + plane_count
        least = min(self._cores, _CORES_FOR_LARGE) if is_large(plane) else 1
        threads = max(least, self._cores // neighbours)

        def report(fraction: float) -> None:
            if self._stopped.is_set():
                raise CancelledError
            progress(fraction)

        def work() -> Result:
            with self._holding(threads):
                report(0.0)
                return measure_plane(path, plane, plane_count, self._settings, threads, report)

        return self._pool.submit(work)

    def collect(self, future: Future[Result]) -> Result:
        """Give the result of a finished plane, or raise its error."""
        return future.result()

    def close(self) -> None:
        """Stop the planes under way, and wait until they have."""
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)

    @contextmanager
    def _holding(self, cores: int) -> Iterator[None]:
        with self._turn:  # two planes that each held some of the cores would wait for ever
            for _ in range(cores):
                self._free.acquire()
        try:
            yield
        finally:
            self._free.release(cores)
