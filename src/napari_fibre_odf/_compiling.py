"""Whether numba is compiling, which the dock asks without loading any compiled code."""

import math
import time

_PAUSE = 1.0  # seconds: less between two functions is one spell of compiling

_under_way: list[None] = []  # an entry for each function; they nest
_last_end = -math.inf


def is_compiling() -> bool:
    """Tell whether any thread is compiling, as on the first use after an install."""
    return bool(_under_way) or time.monotonic() < _last_end + _PAUSE


def follow_compiler() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            _under_way.append(None)

        def on_end(self, event: object) -> None:
            global _last_end
            _last_end = time.monotonic()
            del _under_way[-1:]

    event.register("numba:compile", Listener())
