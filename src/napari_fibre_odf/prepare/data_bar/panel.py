"""Solid data bars: a flat fill with a straight top edge and something drawn on it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Levels = NDArray[np.float32]

# How far a fill may stray, as a share of the range of levels: lossless, then JPEG.
_TOLERANCES = (0.002, 0.02, 0.06)
_FLAT_SHARE = 0.85  # of a row; frames and cell dividers take the rest
_MIN_ROWS = 8
_JPEG_BLOCK = 8
_BLURRED_ROWS = 1  # by which a lossy bar bleeds into the picture
_INK_CONTRAST = 0.25


def find_panel(foot: Levels, *, has_lettering: bool) -> int | None:
    """Give the first row of a solid bar in the foot of an image, whose levels span 0..1."""
    sample = foot[:, :: max(1, foot.shape[1] // 500) | 1]
    deviation = np.abs(sample - np.median(sample, axis=1, keepdims=True))
    for tolerance in _TOLERANCES:
        flat = (deviation <= tolerance).mean(axis=1) >= _FLAT_SHARE
        for top in (np.flatnonzero(flat[1:] & ~flat[:-1]) + 1).tolist():
            if not 2 * _JPEG_BLOCK <= top <= len(foot) - _MIN_ROWS:
                continue
            fill = float(np.median(sample[top:]))
            if _is_panel(np.abs(sample - fill) <= tolerance, flat, top) and (
                has_lettering or _has_drawn_marks(foot[top:], fill, tolerance)
            ):
                edge = _sharp_edge(sample, top)
                if edge is not None:
                    return edge if tolerance == _TOLERANCES[0] else edge - _BLURRED_ROWS
    return None


def _is_panel(filled: NDArray[np.bool_], flat: NDArray[np.bool_], top: int) -> bool:
    """Tell whether the fill dominates every row from `top` down, and is rare above."""
    share = filled.mean(axis=1)
    drawn = (flat | (share >= 0.25))[top:]
    inset = min(len(drawn) // 4, len(filled) // 12)  # some bars float above the last rows
    return bool(
        share[top:].mean() >= 0.5
        and drawn[: len(drawn) - inset].mean() >= 0.9
        and share[max(0, top - max(len(drawn), 4 * _JPEG_BLOCK)) : top].mean() <= 0.3
    )


def _has_drawn_marks(panel: Levels, fill: float, tolerance: float) -> bool:
    """Tell a scale bar or ticks, of one level and square outline, from stray fibres or nothing."""
    contrast = np.abs(panel - fill)
    strong = contrast > max(_INK_CONTRAST, contrast.max() / 2)
    ink = strong.copy()
    ink[ink.mean(axis=1) >= _FLAT_SHARE] = False  # a line right across may be a stripe
    ink[:, ink.mean(axis=0) >= _FLAT_SHARE] = False
    if ink.sum() < 20:
        return False
    if ink[0].any() or ink[:, [0, -1]].any():  # it reaches in from outside
        return False
    levels = contrast[ink]
    if (np.abs(levels - np.median(levels)) <= max(tolerance, 0.05)).mean() < 0.7:
        return False
    fringe = ndimage.binary_dilation(ink) & ~strong
    if not fringe.any() or np.median(contrast[fringe]) > 0.15 * np.median(
        levels
    ):  # imaged, hence blurred
        return False
    straight = total = 0
    for marks in (ink, ink.T):
        outline = np.diff(marks.astype(np.int8), axis=0)
        total += int(np.count_nonzero(outline))
        straight += int(((outline[:, 1:] == outline[:, :-1]) & (outline[:, 1:] != 0)).sum())
    return bool(straight >= 0.6 * total)


def _sharp_edge(sample: Levels, top: int) -> int | None:
    """Find the step from picture to bar, which JPEG's ripples may hide a few rows above `top`."""
    change = np.median(np.abs(np.diff(sample[: top + 1], axis=0)), axis=1)
    near = change[-_JPEG_BLOCK - 1 :]
    usual = float(np.median(change[: -_JPEG_BLOCK - 1]))
    if near.max() <= 0.5 * usual or near.max() == 0:
        return None
    steps = np.flatnonzero(near >= max(0.25 * near.max(), 2 * usual))
    return int(top - _JPEG_BLOCK + steps[0]) if len(steps) else int(top)
