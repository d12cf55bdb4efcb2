"""Decoded blocks in a temporary file, so that a second pass over an image decodes nothing."""

import math
import mmap
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import IO

import numpy as np


class Scratch:
    """Holds up to half of the free disk or memory, whichever is less, until it is dropped.

    The system caches the file in whatever memory is idle, and takes that back when it is wanted.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        self._end, self._room = 0, math.inf

    def put(self, pixels: np.ndarray) -> Callable[[], np.ndarray] | None:
        """Return a function that gives `pixels` again, or None if there is no room for them."""
        shape, dtype, size = pixels.shape, pixels.dtype, pixels.nbytes
        content = np.ascontiguousarray(pixels).reshape(-1).view(np.uint8).data
        with self._lock:
            start = -(-self._end // mmap.ALLOCATIONGRANULARITY) * mmap.ALLOCATIONGRANULARITY
            try:
                file = self._opened() if self._room else None
                if file is None or start + size > self._room:
                    return None
                file.seek(start)
                file.write(content)
                file.flush()
            except OSError:  # a full or read-only disk only costs time
                self._room = 0
                return None
            self._end = start + size

        def get() -> np.ndarray:
            # A map that outlived its window would keep every page it touched resident.
            mapped = mmap.mmap(self._opened().fileno(), size, access=mmap.ACCESS_READ, offset=start)
            return np.frombuffer(mapped, dtype).reshape(shape)

        return get

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            import psutil

            free = shutil.disk_usage(tempfile.gettempdir()).free
            self._room = min(free, psutil.virtual_memory().available) // 2
            self._file = tempfile.TemporaryFile(prefix="fibre-odf-")  # noqa: SIM115
            weakref.finalize(self, _close, self._file)
        return self._file


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # what did not fit on the disk is still waiting to be written
        file.close()
