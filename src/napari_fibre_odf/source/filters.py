"""Separable filters in float32. NaN spreads through them, which is what keeps borders out."""

from functools import lru_cache

import numpy as np

from .._jit import compiled
from .._typing import Floats


@lru_cache(maxsize=64)
def gaussian(sigma: float, reach: float, even: bool = False) -> Floats:
    """Return the taps of a Gaussian out to `reach` sigmas, centred between two if `even`."""
    radius = max(1, int(np.ceil(reach * sigma - 0.5 - 0.5 * even)))
    x = np.arange(-radius, radius + 1 + even) - 0.5 * even
    taps = np.exp(-0.5 * (x / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)


def gaussian_derivatives(sigma: float, unit: float) -> Floats:
    """Return three rows of taps: a Gaussian, and its slope and curvature per `unit` pixels."""
    # Cut off any sooner, the three no longer fit together and the grid's directions show.
    smooth = gaussian(sigma, max(4.5, 5 / sigma)).astype(float)
    x = np.arange(len(smooth)) - len(smooth) // 2
    variance = smooth @ x**2
    curvature = smooth * (x**2 - variance)  # sums to zero, so brightness has no direction
    rows = [smooth, unit * smooth * x / variance, 2 * unit**2 * curvature / (curvature @ x**2)]
    return np.array(rows, dtype=np.float32)


# These loops are limited by loads from memory. Several taps a pass and unsigned indices, which
# need no wrap-around, are the form that compiles to plain vector code.
@compiled
def weigh(source: Floats, start: int, step: int, taps: Floats, out: Floats) -> None:
    """Set ``out[j]`` to the sum of ``taps[k] * source[start + j + k * step]``; 3 taps or more."""
    s, size = np.uint64(step), np.uint64(len(out))
    a, k = np.uint64(start), 3
    if len(taps) % 4 == 1:
        u, v, w, x, y, k = taps[0], taps[1], taps[2], taps[3], taps[4], 5
        b, c, d, e = a + s, a + s + s, a + s + s + s, a + s + s + s + s
        for j in range(size):
            out[j] = (
                u * source[a + j] + v * source[b + j] + w * source[c + j]
                + x * source[d + j] + y * source[e + j]
            )  # fmt: skip
    else:
        u, v, w = taps[0], taps[1], taps[2]
        for j in range(size):
            out[j] = u * source[a + j] + v * source[a + s + j] + w * source[a + s + s + j]
    while k + 4 <= len(taps):
        u, v, w, x = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
        a = np.uint64(start + k * step)
        b, c, d, k = a + s, a + s + s, a + s + s + s, k + 4
        for j in range(size):
            out[j] += u * source[a + j] + v * source[b + j] + w * source[c + j] + x * source[d + j]
    for last in range(k, len(taps)):
        u, a = taps[last], np.uint64(start + last * step)
        for j in range(size):
            out[j] += u * source[a + j]


@compiled
def weigh_derivatives(
    source: Floats, start: int, step: int, taps: Floats, smooth: Floats, slope: Floats, bend: Floats
) -> None:
    """`weigh` with the three rows of `gaussian_derivatives` at once, loading each pixel once."""
    radius, size = taps.shape[1] // 2, np.uint64(len(smooth))
    centre = start + radius * step
    middle = source[centre:]
    g0, c0 = taps[0, radius], taps[2, radius]
    for j in range(size):
        value = middle[j]
        smooth[j], slope[j], bend[j] = g0 * value, 0, c0 * value
    for k in range(1, radius + 1, 3):
        # A last, short pass repeats the outermost pair with no weight.
        k2, k3 = min(k + 1, radius), min(k + 2, radius)
        on2, on3 = np.float32(k2 > k), np.float32(k3 > k2)
        g1, g2, g3 = taps[0, radius + k], on2 * taps[0, radius + k2], on3 * taps[0, radius + k3]
        d1, d2, d3 = taps[1, radius + k], on2 * taps[1, radius + k2], on3 * taps[1, radius + k3]
        c1, c2, c3 = taps[2, radius + k], on2 * taps[2, radius + k2], on3 * taps[2, radius + k3]
        below1, above1 = source[centre + k * step :], source[centre - k * step :]
        below2, above2 = source[centre + k2 * step :], source[centre - k2 * step :]
        below3, above3 = source[centre + k3 * step :], source[centre - k3 * step :]
        for j in range(size):
            p1, p2, p3, m1, m2, m3 = (
                below1[j],
                below2[j],
                below3[j],
                above1[j],
                above2[j],
                above3[j],
            )
            smooth[j] += g1 * (p1 + m1) + g2 * (p2 + m2) + g3 * (p3 + m3)
            slope[j] += d1 * (p1 - m1) + d2 * (p2 - m2) + d3 * (p3 - m3)
            bend[j] += c1 * (p1 + m1) + c2 * (p2 + m2) + c3 * (p3 + m3)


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
