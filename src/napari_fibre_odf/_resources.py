"""Running out of memory or threads, which libraries report in many disguises."""

import errno
import os
import sys

_NO_MEMORY = (
    "Memory ran out. Close other programs or images, use fewer threads, or raise the job's "
    "memory limit (ulimit -v)."
)
_NO_THREADS = (
    "Threads ran out: the system would start no more. Close other programs, or raise the job's "
    "limits (ulimit -v and -u)."
)
_SIGNS = {
    "can't start new thread": _NO_THREADS,
    "failed to map segment": _NO_MEMORY,  # the loader, on importing a compiled library
    "cannot map zero-fill pages": _NO_MEMORY,
    "cannot allocate memory": _NO_MEMORY,
    "out of memory": _NO_MEMORY,
    "insufficient memory": _NO_MEMORY,
    "bad_alloc": _NO_MEMORY,
}
_LIBRARY_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
_M_ARENA_MAX = -8
# Address space, which `ulimit -v` counts whether or not it is used.
_BYTES_TO_WORK = 300 * 2**20
_BYTES_PER_THREAD = 150 * 2**20  # a stack, the C allocator's heap for it, and its tiles


def shortage(error: BaseException | None) -> str | None:
    """Return what to tell the user if `error`, or its cause, is a lack of memory or threads."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return _NO_MEMORY
        if not isinstance(error, ValueError):  # ours quote the names of users' files
            text = str(error).lower()
            if found := next((said for sign, said in _SIGNS.items() if sign in text), None):
                return found
        error = error.__cause__ or error.__context__
    return None


def usable_threads(wanted: int | None = None) -> int:
    """Return `wanted`, by default the cores, or fewer if the address space has no room for them."""
    if wanted is None:
        affinity = getattr(os, "sched_getaffinity", None)
        wanted = len(affinity(0)) if affinity else os.cpu_count() or 1
    room = _free_address_space()
    if room is None:
        return wanted
    return max(1, min(wanted, (room - _BYTES_TO_WORK) // _BYTES_PER_THREAD))


def prepare_process(megabytes: int) -> None:
    """Spare a command's threads and address space, of which it needs `megabytes` at least.

    With less it raises ``MemoryError`` at once: compiled libraries that find no room as they load
    abort or hang, and nothing can catch that.
    """
    if "numpy" not in sys.modules:  # we fill every core ourselves
        for name in _LIBRARY_THREADS:
            os.environ.setdefault(name, "1")
    room = _free_address_space()
    if room is None:
        return
    if room < megabytes * 2**20:
        raise MemoryError
    import ctypes

    # glibc would set 64 MB aside for each thread.
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)


def _free_address_space() -> int | None:
    if sys.platform != "linux":  # only Linux enforces the limit
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return None
    import psutil

    return limit - psutil.Process().memory_info().vms
