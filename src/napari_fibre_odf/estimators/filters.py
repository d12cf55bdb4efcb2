"""Separable filters in float32. NaN spreads through them, which is what keeps borders out."""

from functools import lru_cache

import numpy as np

from .._jit import compiled
from .._typing import Floats


@lru_cache(maxsize=64)
def gaussian(sigma: float, reach: float = 3.5, even: bool = False) -> Floats:
    """Return the taps of a Gaussian out to `reach` sigmas, centred between two if `even`."""
    radius = max(1, int(np.ceil(reach * sigma - 0.5 - 0.5 * even)))
    x = np.arange(-radius, radius + 1 + even) - 0.5 * even
    taps = np.exp(-0.5 * (x / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)


def gaussian_derivatives(sigma: float, unit: float) -> Floats:
    """Return three rows of taps: a Gaussian, and its slope and curvature per `unit` pixels."""
    smooth = gaussian(sigma, 4.2).astype(float)
    x = np.arange(len(smooth)) - len(smooth) // 2
    variance = smooth @ x**2
    curvature = smooth * (x**2 - variance)  # sums to zero, so brightness has no direction
    rows = [smooth, unit * smooth * x / variance, 2 * unit**2 * curvature / (curvature @ x**2)]
    return np.array(rows, dtype=np.float32)


def down(image: Floats, taps: Floats, step: int = 1) -> Floats:
    """Filter each column, keeping every `step`-th row of the part that the taps fully cover."""
    image = np.ascontiguousarray(image)
    out = np.empty(((len(image) - len(taps)) // step + 1, image.shape[1]), dtype=np.float32)
    _correlate(image.ravel(), out, taps, step * image.shape[1], image.shape[1])
    return out


def across(image: Floats, taps: Floats, step: int = 1) -> Floats:
    """Filter each row, keeping every `step`-th column of the part that the taps fully cover."""
    image = np.ascontiguousarray(image)
    out = np.empty((len(image), image.shape[1] - len(taps) + 1), dtype=np.float32)
    _correlate(image.ravel(), out, taps, image.shape[1], 1)
    return out if step == 1 else np.ascontiguousarray(out[:, ::step])


@compiled
def _correlate(source: Floats, out: Floats, taps: Floats, row_step: int, tap_step: int) -> None:
    for i in range(out.shape[0]):
        weigh(source[i * row_step :], tap_step, taps, out[i])


@compiled
def weigh(source: Floats, step: int, taps: Floats, out: Floats) -> None:
    """Set ``out[j]`` to the sum over k of ``taps[k] * source[j + k * step]``, for 3 taps or more."""
    # A few taps a pass over plain slices is the form that compiles to full-width vector code.
    count = len(taps)
    a, b, c = source, source[step:], source[2 * step :]
    wa, wb, wc = taps[0], taps[1], taps[2]
    for j in range(len(out)):
        out[j] = wa * a[j] + wb * b[j] + wc * c[j]
    for k in range(3, count, 4):
        last = count - 1
        a, b = source[k * step :], source[min(k + 1, last) * step :]
        c, d = source[min(k + 2, last) * step :], source[min(k + 3, last) * step :]
        wa = taps[k]
        wb = taps[k + 1] if k + 1 < count else np.float32(0)
        wc = taps[k + 2] if k + 2 < count else np.float32(0)
        wd = taps[k + 3] if k + 3 < count else np.float32(0)
        for j in range(len(out)):
            out[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]


def fill_pinholes(image: Floats) -> None:
    """Give each NaN with four or more known neighbours their mean, in place.

    Scattered dead pixels would otherwise spread over the whole image. A region's straight edge
    has only three, and stays.
    """
    _fill_pinholes(image.copy(), image)


@compiled
def _fill_pinholes(source: Floats, image: Floats) -> None:
    for i in range(1, source.shape[0] - 1):
        above, here, below, out = source[i - 1], source[i], source[i + 1], image[i, 1:]
        for j in range(source.shape[1] - 2):
            total, count = np.float32(0), np.float32(0)
            for value in (
                above[j], above[j + 1], above[j + 2], here[j],
                here[j + 2], below[j], below[j + 1], below[j + 2],
            ):  # fmt: skip
                total += value if value == value else np.float32(0)
                count += np.float32(value == value)
            own = here[j + 1]
            out[j] = total / count if own != own and count >= 4 else own
