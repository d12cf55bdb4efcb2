"""Signs that the instrument, and not the specimen, has given the picture a direction.

Each is a harmonic 2θ, as a complex number in the frame of the image, from a sample of the picture.
"""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._typing import Complexes, Floats
from ..._workers import Workers
from ...prepare.scale.choice import Scale
from ...source.grey import Picture
from ...source.grid import pieces
from .crossings import split_crossings
from .directions import WINDOW, fibre_weights
from .field import CHANNELS, ENERGY, NO_ENERGY, TensorField

COARSER = 2.2

_WHOLE_UP_TO = 1_500_000  # pixels at the scale's own pitch
_PATCH, _PATCHES = 300, 4
_TILE = 800
_LEAST_SIDE = 70  # in units of σ
_CLEAN_BY_SCALE, _CLEAN_BY_BRIGHTNESS = (0.16, -0.13), (0.0, 0.07)  # see _in_clean_pictures
_LEAST_LEFT = 0.25
_PARTS = 3  # a side of each patch, for the errors


class Cues(NamedTuple):
    """What a clean picture would show too has been taken off the last two.

    Attributes
    ----------
    alignment
        ⟨exp 2iθ⟩, before the halo is allowed for.
    by_scale
        How that changes at `COARSER` times the scale.
    by_brightness
        How it changes if lone fibres count by their energy instead of their amplitude.
    errors
        The standard errors of those two.
    """

    alignment: complex
    by_scale: complex
    by_brightness: complex
    errors: tuple[float, float]


def find_cues(picture: Picture, scale: Scale, workers: Workers) -> Cues | None:
    """Return the cues, or None if the picture is too small or too flat to give any."""
    if min(picture.extent) < _LEAST_SIDE * scale.sigma:
        return None
    fields = [TensorField(picture, factor * scale.sigma, WINDOW) for factor in (1, COARSER)]
    patches = _patches(fields[0].grid.shape)
    jobs = list(product(fields, patches))
    sums = np.array(list(workers.map(lambda job: _sums(*job, scale), jobs)))
    fine, coarse = sums.reshape(2, -1, 3, 2)
    used = (fine[:, 0, 0].real > 0) & (coarse[:, 0, 0].real > 0)
    if used.sum() < 4:
        return None
    parts = np.concatenate([fine, coarse[:, :1]], axis=1)[used]
    # The whole, and then the whole less each part in turn: the jackknife.
    totals = parts.sum(axis=0) - np.concatenate([0 * parts[:1], parts])
    if not (totals[..., 0].real > 0).all():
        return None
    plain, lone, bright, coarser = (totals[..., 1] / totals[..., 0].real).T
    by_scale = coarser - plain - _in_clean_pictures(plain, _CLEAN_BY_SCALE)
    # A fine, regular pattern vanishes at the coarser scale, which then says nothing.
    density = [
        totals[0, k, 0].real / math.prod(field.shape)
        for k, field in zip((0, 3), fields, strict=True)
    ]
    by_scale *= density[1] > _LEAST_LEFT * density[0]
    by_brightness = bright - lone - _in_clean_pictures(plain, _CLEAN_BY_BRIGHTNESS)
    one, other = (
        float(np.sqrt((len(parts) - 1) * np.var(each[1:]) / 2))
        for each in (by_scale, by_brightness)
    )
    return Cues(complex(plain[0]), complex(by_scale[0]), complex(by_brightness[0]), (one, other))


def _in_clean_pictures(alignment: Complexes, terms: tuple[float, float]) -> Complexes:
    size = np.minimum(np.abs(alignment), 1)
    return alignment * (1 - size) * (terms[0] + terms[1] * size)


def _patches(shape: tuple[int, int]) -> list[tuple[Floats, ...]]:
    """Spans down and across, as shares of the picture."""
    if shape[0] * shape[1] <= _WHOLE_UP_TO:
        spans = ([np.divide(span, side) for span in pieces(0, side, _TILE)] for side in shape)
        return list(product(*spans))
    sizes = np.minimum(_PATCH / np.array(shape), 1)
    steps = (np.arange(_PATCHES) + 0.5) / _PATCHES
    return [
        tuple(
            start * (1 - size) + np.array([0, size]) for start, size in zip(at, sizes, strict=True)
        )
        for at in zip(steps, steps[[1, 3, 0, 2]], strict=True)
    ]


def _sums(field: TensorField, patch: tuple[Floats, ...], scale: Scale) -> Complexes:
    """``[part, weighting, 0 or 1]``: the sum of the weights, and of those times exp 2iθ."""
    rows, columns = (np.rint(patch[k] * field.shape[k]).astype(int).tolist() for k in (0, 1))
    if min(rows[1] - rows[0], columns[1] - columns[0]) < _PARTS:
        return np.zeros((_PARTS**2, 3, 2), complex)
    tensor, _ = field.read((rows[0], rows[1]), (columns[0], columns[1]), range(ENERGY, CHANNELS))
    energy, crossings = tensor[0], split_crossings(tensor[1:])
    known = np.count_nonzero(energy > 0)
    mean = energy.sum(dtype=float) / max(known, 1) - field.noise_gain * scale.noise**2
    weights, _ = fibre_weights(crossings, energy, replace(scale, energy=max(mean, 0.0)), field)
    purity = np.array([crossings.share, 1 - crossings.share]) * (
        crossings.energy / (energy + np.float32(NO_ENERGY))
    )
    purity *= purity
    lone = weights * np.minimum(purity * purity, 1)
    waves = np.array([np.cos(crossings.doubled), np.sin(crossings.doubled)])
    np.copyto(waves, 0, where=waves != waves)
    weightings = np.fmax([weights, lone, lone * weights], np.float32(0))  # NaN too
    height, width = (side // _PARTS for side in energy.shape)

    def by_part(values: Floats) -> Floats:
        """``[part, kind, sample]``."""
        parts = values[..., : _PARTS * height, : _PARTS * width]
        parts = parts.reshape(len(values), 2, _PARTS, height, _PARTS, width)
        return parts.transpose(2, 4, 0, 1, 3, 5).reshape(_PARTS**2, len(values), -1)

    weightings = by_part(weightings)
    cosines, sines = np.einsum("pwk,pck->cpw", weightings, by_part(waves))
    return np.stack([weightings.sum(axis=2), cosines + 1j * sines], axis=2).astype(complex)


def side_light(picture: Picture, scale: Scale) -> complex:
    """Return the skew of the picture's slopes (x + iy, y up), as a detector to one side gives."""
    lag = max(1, round(scale.sigma / 2))
    total, size = 0j, 0.0
    for patch in _patches(picture.shape):
        rows, columns = (np.rint(patch[k] * picture.shape[k]).astype(int).tolist() for k in (0, 1))
        grey = picture.read(*rows, *columns)
        grey = grey[:-lag] + grey[lag:]
        grey = grey[:, :-lag] + grey[:, lag:]
        right = grey[lag:-lag:2, 2 * lag :: 2] - grey[lag:-lag:2, : -2 * lag : 2]
        down = grey[2 * lag :: 2, lag:-lag:2] - grey[: -2 * lag : 2, lag:-lag:2]
        slope = np.nan_to_num(right - 1j * down).astype(complex)
        total += (slope * np.abs(slope) ** 2).sum()
        size += (np.abs(slope) ** 3).sum()
    return complex(total / size) if size else 0j
