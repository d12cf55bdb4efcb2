"""Planes measured side by side on this machine's cores."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager

from napari_fibre_odf._resources import shortage
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.batch.target import Target
from napari_fibre_odf.result.record import Result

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
        self, target: Target, rows_of_file: int, progress: Callable[[float], None]
    ) -> Future[Result]:
        """Queue a plane."""
        neighbours = self._file_count - 1 + rows_of_file
        least = min(self._cores, _CORES_FOR_LARGE) if target.is_large else 1
        threads = max(least, self._cores // neighbours)

        def report(fraction: float) -> None:
            if self._stopped.is_set():
                raise CancelledError
            progress(fraction)

        def work(cores: int, threads: int) -> Result:
            try:
                with self._holding(cores):
                    report(0.0)
                    return target.measure(self._settings, threads, report)
            except Exception as error:
                if not shortage(error) or (cores, threads) == (self._cores, 1):
                    raise
            return work(self._cores, 1)  # with no other plane under way

        try:
            return self._pool.submit(work, threads, threads)
        except RuntimeError:  # the system gives no more threads, so from here on this one works
            self._pool.shutdown()
        future: Future[Result] = Future()
        try:
            future.set_result(work(self._cores, 1))
        except Exception as error:
            future.set_exception(error)
        return future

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
