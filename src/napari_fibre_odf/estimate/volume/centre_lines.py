"""Points on the fibres' centre lines, and the fibre's direction at each.

A fibre curves the grey levels downwards in two directions, and runs along the third eigenvector
of their Hessian. Newton's step to the crest gives a point's distance from the centre line, whatever
the fibre's brightness and width. So the points within a fixed distance count a fibre by its length.
"""

from typing import NamedTuple

import numpy as np

from ..._jit import compiled
from ..._typing import Floats

_TUBE = 1.0  # lattice steps
_FOLLOWED = (-4.0, -2.0, 2.0, 4.0)  # steps along the fibre
_MIXED = 0.25 * 1.12  # mixed differences span two steps, which damps them more than the others
_MOST_BLOB = 0.6  # the curvature along a fibre over the lesser across it, as at ends and crossings
_LEAST_ROUND = 0.2  # the lesser curvature across it over the greater: a wall has none


class Points(NamedTuple):
    """One entry for each point.

    Attributes
    ----------
    places, directions
        (z, y, x): the index in the lattice, and a unit vector.
    weights
        In proportion to the length that the point stands for.
    strengths, along
        The mean curvature across the fibre, and the size of that along it.
    depth_share
        The share of the curvature across it that is along z: a half for a round fibre.
    """

    places: np.ndarray
    directions: Floats
    weights: Floats
    strengths: Floats
    along: Floats
    depth_share: Floats


def find_points(smoothed: Floats, sign: float, least: float) -> Points:
    """Return the points of bright (`sign` 1) or dark (−1) fibres stronger than `least`."""
    room = smoothed.size // 16 + 1
    while (count := _find(smoothed, sign, least, found := np.empty((room, 10), np.float32))) > room:
        room = count
    found = found[:count]
    return Points(found[:, :3].astype(np.intp), found[:, 3:6], *found[:, 6:].T)


@compiled
def _find(grey: Floats, sign: float, least: float, found: Floats) -> int:
    count, width = 0, grey.shape[2] - 2
    likely = np.empty(max(width, 0), np.bool_)
    flip, floor = np.float32(sign), np.float32(2 * least)
    six, reach = np.float32(6), np.float32(1.6 * _TUBE**2)
    for z in range(1, grey.shape[0] - 1):
        for y in range(1, grey.shape[1] - 1):
            here, left, right = grey[z, y, 1:], grey[z, y], grey[z, y, 2:]
            up, down = grey[z, y - 1, 1:], grey[z, y + 1, 1:]
            back, front = grey[z - 1, y, 1:], grey[z + 1, y, 1:]
            for j in range(width):  # a vectorised first look rules out nearly all
                around = left[j] + right[j] + up[j] + down[j] + back[j] + front[j]
                trace = flip * (six * here[j] - around)
                p, q, r = right[j] - left[j], down[j] - up[j], front[j] - back[j]
                likely[j] = (trace > floor) & (p * p + q * q + r * r < reach * trace * trace)
            for j in range(width):
                if likely[j]:
                    count += _examine(
                        grey, z, y, j + 1, sign, least, found, min(count, len(found) - 1)
                    )
    return count + (count >= len(found))


@compiled
def _examine(
    grey: Floats, z: int, y: int, x: int, sign: float, least: float, found: Floats, at: int
) -> int:
    """Write the point into row `at` of `found` and return 1, if it is on a centre line."""
    zz, yy, xx, zy, zx, yx = _curvatures(grey, z, y, x, sign)
    unit = 1 / (zz + yy + xx)
    zz, yy, xx, zy, zx, yx = zz * unit, yy * unit, xx * unit, zy * unit, zx * unit, yx * unit
    u, v, w, product = _flattest(zz, yy, xx, zy, zx, yx)
    along = zz * u * u + yy * v * v + xx * w * w + 2 * (zy * u * v + zx * u * w + yx * v * w)
    across = 1 - along
    lesser = (across - np.sqrt(max(across * across - 4 * product, 0.0))) / 2
    strength = across / unit / 2
    is_fibre = abs(along) < _MOST_BLOB * lesser and lesser > _LEAST_ROUND * (across - lesser)
    if not (is_fibre and strength > least):
        return 0

    p = (grey[z + 1, y, x] - grey[z - 1, y, x]) * unit / 2
    q = (grey[z, y + 1, x] - grey[z, y - 1, x]) * unit / 2
    r = (grey[z, y, x + 1] - grey[z, y, x - 1]) * unit / 2
    slope = p * u + q * v + r * w
    p, q, r = p - slope * u, q - slope * v, r - slope * w
    distance = (
        (across * p - zz * p - zy * q - zx * r) ** 2
        + (across * q - zy * p - yy * q - yx * r) ** 2
        + (across * r - zx * p - yx * q - xx * r) ** 2
    ) / (product * _TUBE) ** 2
    if not distance < 1:
        return 0
    found[at, 0], found[at, 1], found[at, 2] = z, y, x
    found[at, 6], found[at, 8] = 1 - distance, abs(along) / unit
    found[at, 9] = (zz - along * u * u) / (across * max(1 - u * u, 1e-6))

    # A mean along the fibre steadies its direction, and fades the short ridges that noise makes.
    count = 1
    for step in _FOLLOWED:
        i, j, k = round(z + step * u), round(y + step * v), round(x + step * w)
        if 0 < i < grey.shape[0] - 1 and 0 < j < grey.shape[1] - 1 and 0 < k < grey.shape[2] - 1:
            a, b, c, d, e, f = _curvatures(grey, i, j, k, sign * unit)
            if abs(a + b + c + d + e + f) < np.inf:
                zz, yy, xx, zy, zx, yx = zz + a, yy + b, xx + c, zy + d, zx + e, yx + f
                count += 1
    u, v, w, _ = _flattest(zz, yy, xx, zy, zx, yx)
    found[at, 3], found[at, 4], found[at, 5] = u, v, w
    found[at, 7] = strength = (zz + yy + xx) / count / unit / 2
    return int(strength > least and u == u)


@compiled
def _curvatures(
    grey: Floats, z: int, y: int, x: int, gain: float
) -> tuple[float, float, float, float, float, float]:
    """The Hessian's zz, yy, xx, zy, zx and yx, times −`gain`."""
    twice, mixed = 2.0 * grey[z, y, x], gain * _MIXED
    front, back, down, up, right, left = z + 1, z - 1, y + 1, y - 1, x + 1, x - 1
    return (
        gain * (twice - grey[front, y, x] - grey[back, y, x]),
        gain * (twice - grey[z, down, x] - grey[z, up, x]),
        gain * (twice - grey[z, y, right] - grey[z, y, left]),
        mixed
        * (grey[front, up, x] + grey[back, down, x] - grey[front, down, x] - grey[back, up, x]),
        mixed
        * (
            grey[front, y, left]
            + grey[back, y, right]
            - grey[front, y, right]
            - grey[back, y, left]
        ),
        mixed
        * (grey[z, down, left] + grey[z, up, right] - grey[z, down, right] - grey[z, up, left]),
    )


@compiled
def _flattest(
    zz: float, yy: float, xx: float, zy: float, zx: float, yx: float
) -> tuple[float, float, float, float]:
    """The eigenvector of the least curvature, and the product of the other two curvatures."""
    # It is the adjugate's largest, so a few products find it.
    a, b, c = yy * xx - yx * yx, zz * xx - zx * zx, zz * yy - zy * zy
    ab, ac, bc = zx * yx - zy * xx, zy * yx - zx * yy, zy * zx - yx * zz
    u, v, w = (a, ab, ac) if a >= b and a >= c else (ab, b, bc) if b >= c else (ac, bc, c)
    for _ in range(4):
        u, v, w = a * u + ab * v + ac * w, ab * u + b * v + bc * w, ac * u + bc * v + c * w
    norm = 1 / np.sqrt(u * u + v * v + w * w)
    u, v, w = u * norm, v * norm, w * norm
    return u, v, w, a * u * u + b * v * v + c * w * w + 2 * (ab * u * v + ac * u * w + bc * v * w)
