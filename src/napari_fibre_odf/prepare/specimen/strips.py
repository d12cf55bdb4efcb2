"""Strips along the frame that were drawn and not imaged: margins, frames and data bars.

A drawn strip has lines that are far smoother along their length than the picture's, and the last
of them meets the picture abruptly.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from .reduced import quantiles

_SAMPLES = 160  # along a line
_LAGS = 64  # steps along a line span this fraction of it, over which an uneven fill is level
_CALM_SHARE = 0.6  # of a line; lettering and dividers take the rest
_SMOOTHER = 0.45
_RULED_SHARE = 0.15
_OWN_RULES = 0.04
_DEEPEST = 0.4  # of the frame
_DEEPEST_UNEVEN = 0.22
_TALLEST_TEXT = 0.08
_THIN = 0.02
_JPEG_BLOCK = 8
_BLANK = 0.004  # of the range of levels
_RIGHT_ACROSS = 0.8
_INK = 0.12
_LEAST_INKED = 0.06  # of a bar's length
_LEAST_LEFT = 32


class Strip(NamedTuple):
    depth: int = 0
    is_lettered: bool = False


def find_strips(grey: Floats) -> tuple[slice, slice, bool]:
    """Return the rows and columns inside any strips, and whether the lowest is a data bar."""
    box, has_bar = [0, grey.shape[0], 0, grey.shape[1]], False
    low, high = quantiles(grey, [0.002, 0.998])
    # A wide margin on one side hides the picture's roughness from the others, so go round again.
    for _ in range(3):
        before = list(box)
        for side in range(4):
            inner = grey[box[0] : box[1], box[2] : box[3]]
            lines = inner.T if side > 1 else inner
            strip = find_strip(lines[::-1] if side % 2 else lines, high - low, len(lines))
            box[side] += -strip.depth if side % 2 else strip.depth
            has_bar |= side == 1 and strip.is_lettered
        if box == before:
            break
    return slice(*box[:2]), slice(*box[2:]), has_bar


def find_strip(lines: Floats, span: float, frame: int) -> Strip:
    """Return the strip that begins with the first of `lines`, out of the `frame`'s number.

    Their levels cover `span`.
    """
    count, length = lines.shape
    if min(count, length) < 2 * _LEAST_LEFT or not span > 0:
        return Strip()
    pitch = max(1, length // _SAMPLES) | 1
    lag = max(2, length // _LAGS)
    sample, next_to = lines[:, :-lag:pitch], lines[:, lag::pitch]
    # Nearly every picture is told at once, by the lines at its very edge.
    edge, typical = (
        _roughness(sample[part], next_to[part])
        for part in (np.s_[: count // 12], np.s_[:: count // 24])
    )
    if edge.min() > _SMOOTHER * typical.max():
        return Strip()
    rough = _roughness(sample, next_to)
    is_blank = np.ptp(sample, axis=1) <= 8 * _BLANK * span
    is_blank &= rough <= _BLANK * span / 4
    margin = int(is_blank.argmin())
    if margin > count - _LEAST_LEFT:
        return Strip()
    usual = np.median(rough[margin:][~is_blank[margin:]]) if not is_blank.all() else 0.0
    is_ruled = rough < _SMOOTHER * usual
    last = max(margin, min(int(_DEEPEST * frame), count - 3 * _JPEG_BLOCK))
    for seam in np.flatnonzero(is_ruled[:last] & ~is_ruled[1 : last + 1])[::-1].tolist():
        depth = _sharp_seam(sample, rough, seam)
        if depth is None or is_ruled[:depth].mean() < _RULED_SHARE:
            continue
        if not is_blank[:seam].all() and is_ruled[depth : depth + count // 2].mean() > _OWN_RULES:
            continue  # the picture has such lines of its own
        ruled_at = np.flatnonzero(is_ruled[:depth])
        if np.diff(ruled_at, prepend=-1).max() > _TALLEST_TEXT * max(frame, length):
            continue
        calm = np.median(rough[:depth][is_ruled[:depth]])
        ink = np.abs(np.diff(lines[: max(seam - 3, 0)], axis=1)) > max(_INK * span, 12 * calm)
        inked = (ink[2:] & ink[1:-1] & ink[:-2]).any(axis=0).mean()  # strokes, and not specks
        is_cut = _is_cut(lines[max(depth - 4, 0) : depth + 4])
        # The ground beside a yarn may bear a label or stray fibres, but it is deep and mostly bare.
        is_lettered = inked > _LEAST_INKED and depth < _DEEPEST_UNEVEN * frame
        is_margin = calm <= _BLANK * span / 8 and is_cut
        is_drawn = is_lettered or is_margin or depth <= _THIN * frame + 2
        if is_drawn and _is_fill(sample, seam, depth, span):
            return Strip(depth, bool(is_lettered))
    return Strip()


def _roughness(sample: Floats, next_to: Floats) -> Floats:
    """The mean of each line's smaller steps; infinite if most of the line is unknown."""
    steps = np.sort(np.abs(sample - next_to), axis=1)[:, : int(_CALM_SHARE * sample.shape[1])]
    return np.nan_to_num(steps.mean(axis=1), nan=np.inf, posinf=np.inf)


def _sharp_seam(sample: Floats, rough: Floats, seam: int) -> int | None:
    """The first line of picture after the ruled line `seam`, unless it only fades in."""
    after = rough[seam + 1 : seam + 1 + 3 * _JPEG_BLOCK]
    if len(after) < 3 * _JPEG_BLOCK or rough[seam] > _SMOOTHER * np.median(after):
        return None
    if not after[_JPEG_BLOCK:].min() > 1.2 * rough[seam]:
        return None
    # JPEG's ripples roughen the last lines of a strip, so the seam is the greatest step near by.
    near = sample[max(seam - 1, 0) : seam + _JPEG_BLOCK + 2]
    steps = np.median(np.abs(np.diff(near, axis=0)), axis=1)
    inside = sample[seam + _JPEG_BLOCK : seam + 3 * _JPEG_BLOCK]
    usual = np.median(np.abs(np.diff(inside, axis=0)))
    if not steps.max() > 0.7 * usual:
        return None
    sharp = np.flatnonzero(steps >= max(0.25 * steps.max(), 2 * usual))
    return max(seam - 1, 0) + int(sharp[-1]) + 1 if len(sharp) else seam + 1


def _is_cut(lines: Floats) -> bool:
    """Whether the level changes at once across `lines`, unlike at the imaged edge of a yarn."""
    steps = np.abs(np.diff(lines, axis=0)).mean(axis=1)
    levels = np.abs(np.diff(lines.mean(axis=1)))
    return bool(levels.max() > 0.6 * levels.sum() or steps.max() > 2 * np.sort(steps)[-2])


def _is_fill(sample: Floats, seam: int, depth: int, span: float) -> bool:
    """Whether the strip is no mere stretch of the calm ground between the picture's own fibres."""

    def calm_share(lines: Floats) -> float:
        return float(np.mean(np.abs(np.diff(lines, axis=1)) <= 3 * _BLANK * span))

    steps = sample[depth + 2] - sample[seam]
    if max(np.mean(steps > _INK * span / 2), np.mean(steps < -_INK * span / 2)) > _RIGHT_ACROSS:
        return True
    return calm_share(sample[depth : depth + max(depth, 32)]) < 0.6 * calm_share(sample[:depth])
