"""The image's power by frequency, and how much of it has a direction, from a sample of patches."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, sparse

from ..._typing import Floats
from ..._workers import Workers
from ...source.grid import Grid
from ...source.resampling import Sampler, resample

RINGS_PER_OCTAVE = 4
_PATCH = 256
_PATCHES = 16
_MOST_CANDIDATES = 1024
# cos 4φ is left out: it is the signature of the pixel grid, after enlargement or compression.
_WAVES = ((np.cos, 2), (np.sin, 2), (np.sin, 4), (np.cos, 6), (np.sin, 6))
_LOWEST_BIN = 3.0
_GAP_FADE = 4.0  # pixels


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Ring averages, in units of the variance that white noise of that power has in the picture.

    Attributes
    ----------
    frequency
        Cycles per smaller pixel side, rising.
    power
        All power.
    directed_squared
        The square of the power that varies with direction in the same way as in the next ring.
        Noise of any colour adds nothing to it on average, so it may be negative.
    chance
        How large `directed_squared` can get without any direction in the image.
    error
        The standard error of `power`.
    """

    frequency: Floats
    power: Floats
    directed_squared: Floats
    chance: Floats
    error: Floats


def sample_spectrum(grid: Grid, workers: Workers, patches: int = _PATCHES) -> Spectrum | None:
    """Return the spectrum of evenly spread patches of `grid`, or None if all of it is flat."""
    shape = (min(grid.shape[0], _PATCH), min(grid.shape[1], _PATCH))
    frequency, basis = _ring_basis(shape, grid.pixel)
    window = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) for n in shape)).astype(np.float32)

    def rings_of(corner: tuple[int, int]) -> tuple[Floats, float]:
        patch = grid.read(corner[0], corner[0] + shape[0], corner[1], corner[1] + shape[1])
        tapered, exposure = _tapered(patch, window)
        spectrum = fft.rfft2(tapered)
        return (basis @ (spectrum.real**2 + spectrum.imag**2).ravel()).reshape(
            -1, len(frequency)
        ), exposure

    # A sparse or masked picture may need a denser search before enough patches hold anything.
    wanted = patches
    while True:
        corners, exhaustive = _corners(grid.shape, shape, wanted)
        found = [each for each in workers.map(rings_of, corners) if each[1] > 0]
        full = sum(exposure for _, exposure in found) / float((window**2).sum())
        if exhaustive or full >= patches / 4 or (found and wanted >= _MOST_CANDIDATES):
            break
        wanted *= 4
    if not found:
        return None

    rings = np.array([each[0] for each in found], dtype=float) * np.prod(grid.steps)
    if min(grid.steps) > 1:
        rings *= np.exp((2 * np.pi * frequency * grid.blur[0] * grid.pixel[0]) ** 2)
    exposures = np.array([each[1] for each in found])
    power = rings[:, 0].sum(axis=0) / exposures.sum()

    # The window ties neighbouring frequencies together, within a ring and across narrow ones.
    extent = np.sqrt(shape[0] * grid.pixel[0] * shape[1] * grid.pixel[1])
    width = frequency * extent * np.log(2) / RINGS_PER_OCTAVE
    speckle = 1.5 / (np.pi * frequency * extent * width)
    views = max(min(full, np.prod(grid.shape) / np.prod(shape)), 0.1)
    return Spectrum(
        frequency,
        power,
        _directed_squared(rings) / (exposures**2).sum(),
        power**2 * speckle * (1.5 / np.sqrt(views) + np.minimum(0.5 / width, 1)),
        power * np.sqrt(speckle / views),
    )


def _directed_squared(rings: Floats) -> Floats:
    """From ``[patch, mean and waves, ring]``, summed over the patches."""
    means, waves = rings[:, 0], rings[:, 1:] / np.sqrt(len(_WAVES) / 2)
    agreement = np.pad((waves[..., :-1] * waves[..., 1:]).sum(axis=(0, 1)), 1, "edge")
    # A grating fills one ring only, but with far more contrast than noise ever has.
    own = (waves**2).sum(axis=(0, 1))
    blatant = 2 * own - (means**2).sum(axis=0)
    between_rings = (agreement[1:] + agreement[:-1]) / 2
    return np.where(blatant > 0, np.maximum(between_rings, np.minimum(blatant, own)), between_rings)


def _corners(
    shape: tuple[int, int], patch: tuple[int, int], wanted: int
) -> tuple[list[tuple[int, int]], bool]:
    most = [1 + -(-(shape[k] - patch[k]) * 2 // patch[k]) for k in (0, 1)]
    pitch = np.sqrt(most[0] * most[1] / wanted)
    counts = [int(np.clip(round(count / pitch), 1, count)) for count in most]
    starts = []
    for k in (0, 1):
        spare = shape[k] - patch[k]
        spread = np.linspace(0, spare, counts[k]) if counts[k] > 1 else np.array([spare / 2])
        starts.append(np.rint(spread).astype(int).tolist())
    return [(top, left) for top in starts[0] for left in starts[1]], counts == most


def _tapered(patch: Floats, window: Floats) -> tuple[Floats, float]:
    """The patch less its mean, faded at its borders and around gaps; and its window's energy."""
    low, high = patch.min(), patch.max()
    if np.isnan(low):
        known = ~np.isnan(patch)
        if not known.any():
            return window * 0, 0.0
        low, high = np.nanmin(patch), np.nanmax(patch)
        down, across = (Sampler.at(np.arange(side) * 1.0, _GAP_FADE) for side in patch.shape)
        near = resample(np.pad(known.astype(np.float32), -down.reach[0], "edge"), down, across)
        window = window * known * np.clip(2 * near - 1, 0, 1) ** 2
        patch = np.where(known, patch, np.float32(0))
    total = np.einsum("ij->", window)
    if low == high or not total:
        return window * 0, 0.0
    tapered = patch - np.einsum("ij,ij->", patch, window) / total
    tapered *= window
    return tapered, float(np.einsum("ij,ij->", window, window))


@lru_cache(maxsize=4)
def _ring_basis(
    shape: tuple[int, int], pixel: tuple[float, float]
) -> tuple[Floats, sparse.csr_array]:
    """Ring centres, and the matrix from a patch's power to each ring's mean and harmonics."""
    rows, columns = fft.fftfreq(shape[0])[:, None] / pixel[0], fft.rfftfreq(shape[1]) / pixel[1]
    frequency, angle = np.hypot(rows, columns).ravel(), np.arctan2(rows, columns).ravel()
    weight = np.broadcast_to(np.where(columns > 0, 1.0, 0.5), (len(rows), len(columns))).ravel()
    highest = 0.5 / max(pixel)
    lowest = min(_LOWEST_BIN / min(shape[0] * pixel[0], shape[1] * pixel[1]), highest / 2)
    count = int(RINGS_PER_OCTAVE * np.log2(highest / lowest))
    depth = np.floor(RINGS_PER_OCTAVE * np.log2(highest / np.maximum(frequency, 1e-9)) - 1e-9)
    places = np.flatnonzero((depth >= 0) & (depth < count))
    ring = (count - 1 - depth[places]).astype(int)

    mean = weight[places] / np.bincount(ring, weight[places], count)[ring]
    parts = [mean] + [mean * wave(m * angle[places]) for wave, m in _WAVES]
    matrix_rows = (np.arange(len(parts))[:, None] * count + ring).ravel()
    entries = (np.concatenate(parts).astype(np.float32), (matrix_rows, np.tile(places, len(parts))))
    basis = sparse.csr_array(entries, shape=(len(parts) * count, len(frequency)))
    return highest * 2 ** ((np.arange(count) + 0.5 - count) / RINGS_PER_OCTAVE), basis
