"""An image's moments in blocks for the bootstrap, allowing for fibres that join the blocks."""

import numpy as np

from .._typing import Floats
from ..estimate.angular_weights import BINS, AngularWeights
from ..options import MAX_ORDER
from .data import DISPLAY_BINS, AngularData, effective_count

_MOST_BLOCKS = 81
_SECTORS = 90


def block_moments(counted: AngularWeights) -> AngularData:
    """Return the moments of `counted` in at most 81 blocks."""
    blocks = _merged(counted.weights).reshape(-1, BINS)
    blocks = blocks[blocks.any(axis=1)]
    harmonics = np.arange(min(MAX_ORDER // 2 + 1, len(counted.response)))
    # Sharing each weight between two bins damps the harmonics too.
    damping = counted.response[harmonics] * np.sinc(harmonics / BINS) ** 2
    moments = np.fft.rfft(blocks / blocks.sum())[:, harmonics].conjugate() / damping

    ties, freedom = 1.0, 0.0
    if len(blocks) > 1:
        tied_variance, freedom = _tied_variance(counted)
        own_variance = _variance(_influences(_sectors(blocks))) * len(blocks) / (len(blocks) - 1)
        ties = max(tied_variance / own_variance, 1.0) if own_variance > 0 else 1.0
    density = _density(blocks.sum(axis=0), counted.response)
    return AngularData(
        moments, False, density, counted.area, ties, freedom, spherical=counted.spherical
    )


def _merged(weights: Floats) -> Floats:
    if weights.shape[0] * weights.shape[1] <= _MOST_BLOCKS:
        return weights
    merged = weights[::2, ::2].copy()
    for part in (weights[1::2, ::2], weights[::2, 1::2], weights[1::2, 1::2]):
        merged[: part.shape[0], : part.shape[1]] += part
    return _merged(merged)


def _density(histogram: Floats, response: Floats) -> Floats:
    """The histogram on the same footing as the moments, in no finer detail than they resolve."""
    harmonics = np.arange(BINS // 2 + 1)
    gain = np.exp(-((harmonics / (1.5 * len(response))) ** 4))
    gain /= response[np.minimum(harmonics, len(response) - 1)]
    histogram = np.fft.irfft(np.fft.rfft(histogram) * gain)
    between = (histogram + np.roll(histogram, -1)) / 2
    return between.reshape(DISPLAY_BINS, -1).sum(axis=1) / between.sum()


def _sectors(blocks: Floats) -> Floats:
    return np.einsum("bsk->bs", blocks.reshape(len(blocks), _SECTORS, -1))


def _influences(sectors: Floats) -> Floats:
    """``[statistic, block, sector]``: what each part adds to the error of the low harmonics."""
    sectors = sectors / sectors.sum()
    mean = sectors.sum(axis=0)
    residuals = sectors - sectors.sum(axis=1, keepdims=True) * mean
    doubled = 2 * np.pi * (np.arange(_SECTORS) + 0.5) / _SECTORS
    doubled -= np.angle(mean @ np.exp(1j * doubled))
    waves = np.array([wave(k * doubled) for k in (1, 2) for wave in (np.cos, np.sin)])
    influences = (waves - (waves @ mean)[:, None])[:, None] * residuals
    # Each statistic gets the same say, whatever its size.
    sizes = np.sqrt(((waves - (waves @ mean)[:, None]) ** 2 @ np.abs(mean)) + 1e-12)
    return influences / sizes[:, None, None]


def _variance(influences: Floats) -> float:
    return float((influences.sum(axis=2) ** 2).sum())


def _tied_variance(counted: AngularWeights) -> tuple[float, float]:
    """The variance of the low harmonics with fibres' ties, and its degrees of freedom.

    Two blocks share a fibre only if it points from one to the other, so their covariance is
    summed over those directions alone. Neighbours count in every direction.
    """
    rows, columns = counted.weights.shape[:2]
    used = np.flatnonzero(counted.weights.any(axis=2))
    sectors = _sectors(counted.weights.reshape(-1, BINS)[used])
    influences = _influences(sectors)

    row, column = np.divmod(used, columns)
    up, right = np.mgrid[1 - rows : rows, 1 - columns : columns]
    height, width = counted.extent[0] / rows, counted.extent[1] / columns
    direction = np.arctan2(up * height, right * width) % np.pi
    # How far, in blocks, a fibre's trace may stray sideways; it is wider against small blocks.
    stray = 1 + 0.3 * min(len(used) / 256, 1)
    spread = np.arcsin(np.minimum(stray / np.maximum(np.hypot(up, right), 1e-9), 1))
    first = np.rint((direction - spread) / np.pi * _SECTORS).astype(int) % _SECTORS
    stop = first + np.clip(np.rint(2 * spread / np.pi * _SECTORS).astype(int), 1, _SECTORS)
    pair = (row[:, None] - row + rows - 1) * up.shape[1] + column - column[:, None] + columns - 1
    block = np.arange(len(used))[:, None] * (2 * _SECTORS + 1)
    first, stop = first.take(pair) + block, stop.take(pair) + block

    def towards(values: Floats) -> Floats:
        """``[block, other]``: the sum of a block's values over the directions to the other."""
        running = np.cumsum(np.hstack([np.zeros((len(used), 1)), values, values]), axis=1).ravel()
        return running.take(stop) - running.take(first)

    variance = sum(float(np.einsum("ab,ba->", part, part)) for part in map(towards, influences))
    # Residuals sum to zero, which hides as much of the variance as the pairs' share of all pairs.
    scatter = np.abs(sectors) / np.abs(sectors).sum()
    profile = (influences**2).sum(axis=(0, 1)) + 1e-300
    weights = scatter.sum(axis=1)
    linked = towards(np.tile(profile / profile.sum(), (len(used), 1)))
    share = float(np.einsum("a,ab,b->", weights, linked, weights))
    count = effective_count(weights)
    return variance / max(1 - share, 0.25), float(np.clip(3 / share - 1, 1, max(count - 1, 1)))
