"""Arrays whose memory goes back to the system as soon as they are dropped.

The C allocator keeps freed memory in a heap for each thread. Blocks that pass through a cache from
many threads fill every one of those heaps, which doubled the resident size on large images.
"""

import math
import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Smaller arrays matter little, and the allocator maps larger ones itself.
_MAPPED_BYTES = range(2**16, 2**25)


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Allocate as ``numpy.empty`` does."""
    size = math.prod(shape) * dtype.itemsize
    if size not in _MAPPED_BYTES:
        return np.empty(shape, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)


def kept(pixels: NDArray[Any]) -> NDArray[Any]:
    """Move pixels that will be kept for a while into such an array."""
    if pixels.nbytes not in _MAPPED_BYTES:
        return pixels
    copy = empty(pixels.shape, pixels.dtype)
    copy[...] = pixels
    return copy
