"""Gaussian blur, sampled at any positions."""

from typing import NamedTuple

import numpy as np

from .._jit import compiled
from .._typing import Floats
from .filters import weigh

_REACH = 3.5


class Sampler(NamedTuple):
    """For each sample along one axis, the first pixel that it reads and its taps."""

    firsts: np.ndarray
    taps: Floats

    @classmethod
    def at(cls, positions: Floats, sigma: float) -> "Sampler":
        count = 2 * max(1, int(np.ceil(_REACH * sigma - 0.5))) + 1
        firsts = np.rint(positions).astype(np.int64) - count // 2
        taps = np.exp(-0.5 * (((firsts - positions)[:, None] + np.arange(count)) / sigma) ** 2)
        return cls(firsts, (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32))

    @property
    def reach(self) -> tuple[int, int]:
        """The range of pixels read."""
        return int(self.firsts[0]), int(self.firsts[-1]) + self.taps.shape[1]


def resample(image: Floats, down: Sampler | None, across: Sampler | None) -> Floats:
    """Return the samples of `image`, which spans each sampler's reach. None keeps an axis."""
    if down is not None:
        image = _sample_rows(np.ascontiguousarray(image), down)
    if across is not None:
        # Whole rows at a time are what vectorises, so the columns take a turn as rows.
        image = _transposed(_sample_rows(_transposed(image), across))
    return image


def _sample_rows(image: Floats, sampler: Sampler) -> Floats:
    out = np.empty((len(sampler.firsts), image.shape[1]), dtype=np.float32)
    _weigh_rows(image.ravel(), sampler.firsts - sampler.firsts[0], sampler.taps, out)
    return out


def _transposed(image: Floats) -> Floats:
    out = np.empty(image.shape[::-1], dtype=np.float32)
    _transpose(np.ascontiguousarray(image), out)
    return out


@compiled
def _weigh_rows(source: Floats, firsts: np.ndarray, taps: Floats, out: Floats) -> None:
    for i in range(len(out)):
        weigh(source, firsts[i] * out.shape[1], out.shape[1], taps[i], out[i])


@compiled
def _transpose(image: Floats, out: Floats) -> None:
    # In bands of eight rows, which is several times as fast as numpy's copy.
    whole = len(image) // 8 * 8
    for band in range(0, whole, 8):
        top = np.uint64(band)
        for j in range(np.uint64(len(out))):
            for i in range(np.uint64(8)):
                out[j, top + i] = image[top + i, j]
    for last in range(whole, len(image)):
        for j in range(np.uint64(len(out))):
            out[j, last] = image[last, j]
