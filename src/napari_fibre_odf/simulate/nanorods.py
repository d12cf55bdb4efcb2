"""Short, wide, crisp rods on a support film, as a TEM shows them."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._typing import Bools
from .clutter import eight_bits


class Nanorods(NamedTuple):
    """An image, its rods' `outlines`, and their ⟨exp 2iθ⟩ by length less width."""

    image: np.ndarray
    outlines: Bools
    alignment: complex


def nanorods(
    shape: tuple[int, int], rng: np.random.Generator, count: int, heaped: bool = False
) -> Nanorods:
    """Lay up to `count` rods that do not overlap, all over the film or `heaped` together."""
    radius, axis, spread = rng.uniform(4, 12), rng.uniform(0, np.pi), rng.uniform(0.3, 1.5)
    darkness = np.zeros(shape)
    lengths: list[complex] = []
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    for _ in range(4 * count):
        angle, half = rng.normal(axis, spread), radius * rng.uniform(2, 4)
        place = rng.normal(0.5, 0.13, 2) if heaped else rng.random(2)
        y, x = np.clip(place * shape, 7 * radius, np.subtract(shape, 7 * radius))
        near = np.s_[
            int(y - 6 * radius) : int(y + 6 * radius), int(x - 6 * radius) : int(x + 6 * radius)
        ]
        offset = (columns[:, near[1]] - x - 1j * (rows[near[0]] - y)) * np.exp(-1j * angle)
        distance = np.hypot(np.maximum(np.abs(offset.real) - half, 0), offset.imag)
        if len(lengths) < count and not darkness[near][distance < radius + 2].any():
            darkness[near][distance < radius] = rng.uniform(0.45, 0.9)
            lengths.append(half * np.exp(2j * angle))
    grain = ndimage.gaussian_filter(rng.standard_normal(shape), rng.uniform(0.5, 1.2))
    image = 200 * (1 - ndimage.gaussian_filter(darkness, 0.9))
    image *= 1 + rng.uniform(0.01, 0.06) * grain / grain.std()
    rods = darkness > 0
    outlines = rods & ~ndimage.binary_erosion(rods)
    return Nanorods(eight_bits(image), outlines, complex(np.sum(lengths) / np.abs(lengths).sum()))
