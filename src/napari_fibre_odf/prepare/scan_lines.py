"""Scan lines and charging streaks: what changes from each line to the next, and lasts along it.

Fibres are wider than a line, so the finest detail across the lines holds the disturbance alone.
Only that much power is taken off at every frequency, and fibres along the lines keep the rest.
"""

import numpy as np
from scipy import fft, ndimage

from .._typing import Floats
from .._workers import Workers
from ..source.grey import LineOffsets, Picture
from ..source.grid import pieces

_SEGMENT = 24  # pixels along a line that share one offset
_SAMPLE = (64, 16 * _SEGMENT)
_LEAST_LINES = 120
_SUSPICIOUS = 1.6  # the finest detail that lasts along the lines, over what noise would give
_LEAST_FLAT = 0.15
_FINEST = 0.36  # cycles per line
_FIBRES = (0.03, 0.2)
_LEAST_SHARE = 0.1  # of the power that lasts along the lines, in that band
_COLOUR, _MOST_COLOUR = 1.6, 8.0
_LOWEST = 0.01
_TILE = (512, 40 * _SEGMENT)


def find_scan_lines(picture: Picture, workers: Workers) -> LineOffsets | None:
    """Return the offsets that scanning added along the rows, or along the columns, if it did."""
    suspicion = [_suspicion(picture, is_turned) for is_turned in (False, True)]
    if max(suspicion) < _SUSPICIOUS:
        return None
    is_turned = suspicion[1] > suspicion[0]
    steps = _segment_steps(picture, is_turned, workers)
    disturbance = _disturbance(steps)
    if disturbance is None:
        return None
    return LineOffsets(disturbance.astype(np.float32), picture.origin, _SEGMENT, is_turned)


def _read(
    picture: Picture, is_turned: bool, lines: tuple[int, int], along: tuple[int, int]
) -> Floats:
    return picture.read(*along, *lines).T if is_turned else picture.read(*lines, *along)


def _segment_means(values: Floats) -> Floats:
    """The means of whole segments, with 0 for what is unknown."""
    whole = values[:, : values.shape[1] // _SEGMENT * _SEGMENT]
    segments = whole.reshape(len(whole), -1, _SEGMENT)
    sums = np.einsum("lsp->ls", segments)
    gapped = np.isnan(sums)
    sums[gapped] = np.nansum(segments[gapped], axis=1)
    return sums / np.float32(_SEGMENT)


def _suspicion(picture: Picture, is_turned: bool) -> float:
    shape = picture.shape[::-1] if is_turned else picture.shape
    if min(shape) < _LEAST_LINES:
        return 0.0
    height, width = _SAMPLE[0], min(_SAMPLE[1], shape[1])
    # Against the same with every other quarter of a segment negated, in which lines cancel.
    signs = np.where(np.arange(width) % _SEGMENT // (_SEGMENT // 4) % 2, -1, 1).astype(np.float32)
    powers = np.zeros(3)
    for down, across in ((0.15, 0.3), (0.4, 0.8), (0.6, 0.2), (0.85, 0.7)):
        top, left = int(down * (shape[0] - height)), int(across * (shape[1] - width))
        steps = np.diff(_read(picture, is_turned, (top, top + height), (left, left + width)), 2, 0)
        lasting, passing = _segment_means(steps), _segment_means(steps * signs)
        # Each is scaled so that independent lines give them all the same power.
        details = np.diff(lasting, 6, 0) / 113.4, np.diff(passing, 6, 0) / 113.4, lasting / 2.45
        powers += [np.mean(each.astype(float) ** 2) for each in details]
    finest, noise, broad = powers
    # Thin fibres along the lines reach the finest detail too, but with little of their power.
    return float(finest / noise) if noise and finest - noise > _LEAST_FLAT * broad else 0.0


def _segment_steps(picture: Picture, is_turned: bool, workers: Workers) -> Floats:
    """``[line, segment]``: the mean step from the line before."""
    lines, length = picture.shape[::-1] if is_turned else picture.shape
    tiles = [
        (rows, (first * _SEGMENT, stop * _SEGMENT))
        for rows in pieces(0, lines, _TILE[0])
        for first, stop in pieces(0, length // _SEGMENT, _TILE[1] // _SEGMENT)
    ]

    def steps_of(tile: tuple[tuple[int, int], tuple[int, int]]) -> Floats:
        (top, bottom), along = tile
        return _segment_means(np.diff(_read(picture, is_turned, (top - 1, bottom), along), axis=0))

    steps = np.empty((lines, length // _SEGMENT), np.float32)
    for (rows, along), part in zip(tiles, workers.map(steps_of, tiles), strict=True):
        steps[slice(*rows), along[0] // _SEGMENT : along[1] // _SEGMENT] = part
    return steps


def _disturbance(steps: Floats) -> Floats | None:
    """The part of the segments' levels that is as strong at all frequencies across the lines."""
    spectrum = fft.rfft(fft.dct(steps, axis=1, norm="ortho"), axis=0)
    frequency = fft.rfftfreq(len(steps))[:, None]
    spectrum[0] = 0
    spectrum[1:] /= 1 - np.exp(-2j * np.pi * frequency[1:])  # from steps to levels
    power = np.abs(spectrum).astype(float) ** 2
    finest = power[frequency[:, 0] > _FINEST].mean(axis=0)
    excess = np.maximum(finest - np.median(finest[len(finest) * 2 // 3 :]), 0)
    power = ndimage.uniform_filter1d(power, max(9, len(power) // 25), axis=0) + 1e-300
    band = (frequency[:, 0] > _FIBRES[0]) & (frequency[:, 0] < _FIBRES[1])
    # Lines resemble their neighbours, so the finest detail understates them. Whole lines stand out
    # sharply from what lasts a little less long, which shows by how much.
    lasting = power[:, :2] - power[:, 2:5].mean(axis=1, keepdims=True)
    found = np.tile(_COLOUR * excess, (len(power), 1))
    found[:, :2] = np.clip(lasting, found[:, :2], _MOST_COLOUR * excess[:2])
    share = np.minimum(found / power, 1)
    if np.average(share[band], weights=(power * frequency**3)[band]) < _LEAST_SHARE:
        return None
    removed = (1 - np.sqrt(1 - share)) * np.minimum(frequency / _LOWEST, 1)
    return fft.idct(fft.irfft(spectrum * removed, len(steps), axis=0), axis=1, norm="ortho")
