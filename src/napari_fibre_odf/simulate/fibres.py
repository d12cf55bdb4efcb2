"""Straight or wavy fibres, scattered through a slab and cut into short segments."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from .directions import draw_directions

_SEGMENT = 3.0  # radii
_WAVELENGTH = 30.0  # radii
_SEGMENTS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Segments:
    """Pieces of fibre. Coordinates are (row, column, height), with the slab centred on height 0."""

    middle: Floats
    span: Floats
    radius: Floats
    brightness: Floats


def scatter_fibres(
    shape: tuple[int, int],
    depth: float,
    rng: np.random.Generator,
    *,
    distribution: str,
    hermans: float,
    axis: float,
    radius: float,
    radius_spread: float,
    length: float,
    cover: float,
    crimp: float,
) -> Segments:
    """Return the segments that lie in the slab, in or near the field of view."""
    size = np.array([*shape, depth], dtype=float)
    seen = size / 2 + [4 * radius, 4 * radius, 0]
    # Centres fill a larger box, so that every direction is equally likely to reach the slab.
    box = size + length + 8 * radius
    length_per_volume = cover / (2 * radius * depth)
    count = max(1, round(length_per_volume * box.prod() / length))
    centres = (rng.random((count, 3)) - 0.5) * box
    along, across, up = draw_directions(distribution, hermans, count, rng).T
    sine, cosine = np.sin(np.radians(axis)), np.cos(np.radians(axis))
    directions = np.column_stack(
        [-along * sine - across * cosine, along * cosine - across * sine, up]
    )
    near = (np.abs(centres) - np.abs(directions) * length / 2 < seen + 3 * radius).all(axis=1)
    centres, directions = centres[near], directions[near]

    pieces = max(1, round(length / (_SEGMENT * radius)))
    stations = np.linspace(-length / 2, length / 2, pieces + 1)
    batches = np.array_split(
        np.arange(len(centres)), 1 + len(centres) * pieces // _SEGMENTS_AT_ONCE
    )
    radii = radius * np.exp(radius_spread * rng.standard_normal(len(centres)).clip(-2, 2))
    brightness = rng.uniform(0.85, 1.15, len(centres))
    parts = []
    for batch in batches:
        points = centres[batch, None] + directions[batch, None] * stations[:, None]
        if crimp:
            points += _waves(directions[batch], stations, crimp, _WAVELENGTH * radius, rng)
        middle, span = (points[:, 1:] + points[:, :-1]) / 2, np.diff(points, axis=1)
        inside = (np.abs(middle) < seen + np.abs(span) / 2).all(axis=2)
        fibre = batch[np.nonzero(inside)[0]]
        parts.append((middle[inside], span[inside], radii[fibre], brightness[fibre]))
    middle, span, radii, brightness = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Segments(middle + np.array([size[0] - 1, size[1] - 1, 0]) / 2, span, radii, brightness)


def _waves(
    directions: Floats, stations: Floats, slope: float, wavelength: float, rng: np.random.Generator
) -> Floats:
    """Sideways displacements: a sine wave in a random plane through each fibre."""
    sideways = np.cross(directions, rng.standard_normal(directions.shape))
    sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
    number = 2 * np.pi / (wavelength * rng.uniform(0.7, 1.4, (len(directions), 1)))
    phase = rng.uniform(0, 2 * np.pi, number.shape)
    return (slope / number * np.sin(number * stations + phase))[..., None] * sideways[:, None]
