"""One way to compile the hot loops."""

import math
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])

# Everything in fastmath except its assumption that no value is NaN or infinite.
_MATH = {"contract", "reassoc", "arcp", "afn", "nsz"}
_PAUSE = 1.0  # seconds: less between two functions is one spell of compiling

_compiling: list[None] = []  # an entry for each function under way; they nest
_last_compiled = -math.inf


def is_compiling() -> bool:
    """Tell whether any thread is compiling, as on the first use after an install."""
    return bool(_compiling) or time.monotonic() < _last_compiled + _PAUSE


def compiled(function: Function) -> Function:
    """Compile `function` on first use, releasing the GIL, and keep the machine code on disk."""
    import numba

    _follow_compiling()
    # The cache does not notice a change to a callee in another file (see docs/development.md).
    options: dict[str, Any] = {"nogil": True, "fastmath": _MATH, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))


@cache
def _follow_compiling() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            _compiling.append(None)

        def on_end(self, event: Any) -> None:
            global _last_compiled
            _last_compiled = time.monotonic()
            del _compiling[-1:]

    event.register("numba:compile", Listener())
