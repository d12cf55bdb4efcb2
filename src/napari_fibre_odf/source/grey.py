"""Any image, as windows of float32 grey with NaN wherever a pixel is left out."""

import copy
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._typing import Bools, Floats
from .filters import fill_pinholes
from .windows import Windows

MIN_SIDE = 24
_LUMINANCE = np.array([0.2125, 0.7154, 0.0721], dtype=np.float32)
_FILL_PASSES = 2
_LEVEL_WINDOW = 256
_BAND_PIXELS = 2_000_000
_WILDEST = 1e7  # times the spread: beyond it a value is a "no data" mark, and would overflow


class NoStructureError(ValueError):
    """The image holds nothing whose direction could be measured."""


class Cells(NamedTuple):
    """Flags for squares `side` pixels wide, of which the first begins at `origin` in the frame."""

    flags: Bools
    origin: tuple[int, int]
    side: int

    def window(self, top: int, bottom: int, left: int, right: int) -> Bools | None:
        """Return each pixel's flag, or None if none is set. The outer cells reach on for ever."""
        rows, columns = (
            np.clip((np.arange(*span) - first) // self.side, 0, count - 1)
            for span, first, count in zip(
                ((top, bottom), (left, right)), self.origin, self.flags.shape, strict=True
            )
        )
        near = self.flags[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        if not near.any():
            return None
        return near.take(columns - columns[0], axis=1).take(rows - rows[0], axis=0)


class LineOffsets(NamedTuple):
    """``[line, segment]`` levels, from `origin` in the frame. Lines are columns if `is_turned`."""

    levels: Floats
    origin: tuple[int, int]
    segment: int
    is_turned: bool

    def window(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """Return each pixel's level, linearly between the segments' middles."""
        places = [np.arange(top, bottom) - self.origin[0], np.arange(left, right) - self.origin[1]]
        lines, along = places[::-1] if self.is_turned else places
        at = np.clip((along + 0.5) / self.segment - 0.5, 0, self.levels.shape[1] - 1.001)
        before = at.astype(int)
        levels = self.levels[lines, before[0] : before[-1] + 2]
        axis, parts = int(not self.is_turned), (at - before).astype(np.float32)
        if self.is_turned:
            levels, parts = levels.T, parts[:, None]
        lengths = np.bincount(before - before[0])
        window = np.diff(levels, axis=axis).repeat(lengths, axis)
        window *= parts
        window += levels.repeat([*lengths, 0], axis)
        return window


class Picture:
    """An image cropped to the box around the pixels that count.

    Attributes
    ----------
    shape, origin
        Of the cropped picture, in the frame's pixels.
    pixel
        The (row, column) size of a pixel, the smaller side being 1.
    extent
        The picture's size in those units.
    gain
        What grey levels were multiplied by.
    """

    def __init__(self, image: Any, mask: Any, spacing: Any) -> None:
        self._image = Windows(_checked_image(image))
        self.frame = self._image.shape[:2]
        self._mask = None if mask is None else Windows(_checked_mask(mask, self.frame))
        self.lazy = self._image.lazy
        self.spacing = _checked_spacing(spacing)
        self.pixel = (self.spacing[0] / min(self.spacing), self.spacing[1] / min(self.spacing))
        self.masked = mask is not None or np.ma.isMaskedArray(getattr(image, "_meta", image))
        self._left_out: Cells | None = None
        self._offsets: LineOffsets | None = None
        self._crop(
            *_selected_box(self._mask) if self._mask else (0, self.frame[0], 0, self.frame[1])
        )
        if min(self.shape) < MIN_SIDE:
            raise ValueError(
                f"The image or region is too small ({self.shape[0]} × {self.shape[1]} pixels). "
                f"Use at least {MIN_SIDE} pixels on each side, and preferably hundreds."
            )
        self._small_integers = self._image.dtype.kind != "f" and self._image.dtype.itemsize <= 2
        self._offset, self.gain = self._levels()

    def _crop(self, top: int, bottom: int, left: int, right: int) -> None:
        self.origin = (top, left)
        self.shape = (bottom - top, right - left)
        self.extent = (self.shape[0] * self.pixel[0], self.shape[1] * self.pixel[1])

    @property
    def pixels(self) -> Windows:
        return self._image

    def top(self, rows: int) -> "Picture":
        """Return the first `rows` rows, as a picture that had no others would be read."""
        part = copy.copy(self)
        part._crop(0, rows, 0, self.frame[1])
        part._offset, part.gain = part._levels()
        return part

    def selected(self, step: int, shape: tuple[int, ...]) -> Bools:
        """Return which of the frame's pixels, picked as `every` picks them, the mask selects."""
        if self._mask is None:
            return np.ones(shape, bool)
        rows = range(step // 2, step * shape[0], step)
        lines = [self._mask.selected(y, y + 1, step // 2, self.frame[1])[0, ::step] for y in rows]
        return np.array(lines)

    def without(self, cells: Cells) -> "Picture":
        """Return the picture less the flagged `cells`, in place of any left out before."""
        box = []
        for k in (0, 1):
            kept = np.flatnonzero(~cells.flags.all(axis=1 - k))
            first, stop = self.origin[k], self.origin[k] + self.shape[k]
            # The last cell takes in the few pixels that are too few for another.
            beyond = int(kept[-1]) + 1 + (kept[-1] + 1 == cells.flags.shape[k])
            start = cells.origin[k] + int(kept[0]) * cells.side
            end = cells.origin[k] + (beyond if cells.side > 1 else int(kept[-1]) + 1) * cells.side
            box += [max(first, start), min(stop, int(end))]
        part = copy.copy(self)
        part._crop(*box)
        part._left_out = cells if cells.flags.any() else None
        return part

    def less(self, offsets: LineOffsets | None) -> "Picture":
        """Return the picture with the `offsets` of its scan lines taken off."""
        levelled = copy.copy(self)
        levelled._offsets = offsets
        return levelled

    def pieces(self, axis: int, step: int) -> list[tuple[int, int]]:
        """Return ranges of the frame for `every`, each from a picked pixel to a block's end."""
        first, side = self.origin[axis] + step // 2, self._image.block[axis]
        stop = self.origin[axis] + self.shape[axis]
        ends = [*range(first // side * side + side, stop, side), stop]
        starts = [first, *(end + (first - end) % step for end in ends[:-1])]
        return [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]

    def every(self, step: int, *window: int) -> tuple[Floats, Floats | None]:
        """Return every `step`-th pixel of a window of the frame, and its red and blue less grey."""
        top, bottom, left, right = window
        raw = self._image.read(top, bottom, left, right, step)
        grey = np.empty(raw.shape[:2], np.float32)
        self._convert(grey, raw, self._unselected(window, step))
        if raw.ndim == 2:
            return grey, None
        with np.errstate(all="ignore"):
            tints = [self._levelled(np.asarray(raw[..., k])) - grey for k in (0, 2)]
            return grey, np.array(tints, np.float32)

    def read(self, top: int, bottom: int, left: int, right: int) -> Floats:
        """Return a window, which may reach past the picture."""
        window = None if self.masked else self._read(top, bottom, left, right, 0)
        if window is None:
            # Filling needs neighbours, or the result would depend on where windows end.
            window = self._read(top, bottom, left, right, _FILL_PASSES)
        assert window is not None
        return window

    def _read(self, top: int, bottom: int, left: int, right: int, m: int) -> Floats | None:
        """Read with a margin `m` wide, or without one return None on finding a gap to fill."""
        top, bottom, left, right = top - m, bottom + m, left - m, right + m
        up, down = max(top, 0), min(bottom, self.shape[0])
        back, on = max(left, 0), min(right, self.shape[1])
        window = np.empty((bottom - top, right - left), dtype=np.float32)
        if (up, down, back, on) != (top, bottom, left, right):
            window.fill(np.nan)
        if up < down and back < on:
            inner = window[up - top : down - top, back - left : on - left]
            y, x = self.origin
            box = (up + y, down + y, back + x, on + x)
            if self._convert(inner, self._image.read(*box), self._unselected(box)):
                if not m:
                    return None
                for _ in range(_FILL_PASSES):
                    fill_pinholes(window)
            if self._offsets is not None:
                inner -= self._offsets.window(*box)
            if self._left_out and (flagged := self._left_out.window(*box)) is not None:
                np.copyto(inner, np.nan, where=flagged)
        return window[m:-m, m:-m] if m else window

    def _unselected(self, window: tuple[int, ...], step: int = 1) -> list[Bools]:
        return [] if self._mask is None else [~self._mask.selected(*window, step)]

    def _convert(self, grey: Floats, raw: np.ndarray, unused: list[Any]) -> bool:
        """Fill `grey`, and return whether any of it is left out."""
        if np.ma.isMaskedArray(raw):
            hidden = np.ma.getmaskarray(raw)
            unused.append(hidden.any(axis=2) if raw.ndim == 3 else hidden)
        pixels = np.asarray(raw)
        if pixels.ndim == 3 and pixels.shape[2] == 4:
            unused.append(pixels[..., 3] == 0)
        with np.errstate(all="ignore"):
            if pixels.ndim == 3:
                grey[:] = 0
                for channel, share in enumerate(_LUMINANCE):
                    grey += share * self._levelled(pixels[..., channel])
            else:
                self._levelled(pixels, grey)
        if not self._small_integers and not -_WILDEST < grey.min() <= grey.max() < _WILDEST:
            unused.append(~(np.abs(grey) < _WILDEST))
        unused = [where for where in unused if where.any()]
        for where in unused:
            np.copyto(grey, np.nan, where=where)
        return bool(unused)

    def _levelled(self, pixels: np.ndarray, out: Floats | None = None) -> Floats:
        out = np.empty(pixels.shape, np.float32) if out is None else out
        if (self._offset, self.gain) == (0, 1):
            out[:] = pixels
            return out
        precise = np.result_type(pixels, np.float32)
        wide = out if precise == np.float32 else None
        shifted = np.subtract(pixels, self._offset, out=wide, dtype=precise)
        return np.multiply(shifted, self.gain, out=out, casting="same_kind")

    def _levels(self) -> tuple[float, float]:
        """An offset and gain that keep any dtype's values within float32's precision and range."""
        if self._small_integers:
            return 0.0, 1.0
        side = _LEVEL_WINDOW
        rows, columns = (range(0, length, side) for length in self.shape)
        spread_out = (
            [each[k * (len(each) - 1) // 3] for k in range(4)] for each in (rows, columns)
        )
        found = [self._level_at(*at) for at in sorted(set(product(*spread_out)))]
        if not any(spread for spread, _ in found):
            everywhere = (self._level_at(*at) for at in product(rows, columns))
            found = [next((level for level in everywhere if level[0]), (1.0, 0.0))]
        spread, middle = max(found)
        most = np.finfo(np.result_type(self._image.dtype, np.float32)).maxexp - 8
        return middle, 2.0 ** -int(np.clip(round(np.log2(spread)), -most, most))

    def _level_at(self, row: int, column: int) -> tuple[float, float]:
        """The spread and the median of the used pixels in one window."""
        (y, x), side = self.origin, _LEVEL_WINDOW
        window = (
            y + row, y + min(row + side, self.shape[0]),
            x + column, x + min(column + side, self.shape[1]),
        )  # fmt: skip
        values = self._image.read(*window)
        values = values[..., :3] if values.ndim == 3 else values
        if self._mask is not None:
            values = values[self._mask.selected(*window)]
        values = np.ma.compressed(values)
        few = values[:: 1 + values.size // 1000].astype(float)
        for sample in (few, values):  # all of them only if the few are flat
            finite = sample[np.isfinite(sample)].astype(float)
            if finite.size and finite.min() < finite.max():
                low, middle, high = np.quantile(finite, [0.1, 0.5, 0.9], method="nearest")
                spread = high / 2 - low / 2 or finite.max() / 2 - finite.min() / 2
                return float(spread), float(middle)
        return 0.0, 0.0


def _selected_box(mask: Windows) -> tuple[int, int, int, int]:
    height, width = mask.shape
    rows, columns = np.zeros(height, bool), np.zeros(width, bool)
    band = max(1, _BAND_PIXELS // max(width, 1))
    for top in range(0, height, band):
        selected = mask.selected(top, min(top + band, height), 0, width)
        rows[top : top + band] = selected.any(axis=1)
        columns |= selected.any(axis=0)
    if not rows.any():
        raise ValueError("The mask or region selects no pixel. True marks the pixels to use.")
    return (
        int(rows.argmax()), height - int(rows[::-1].argmax()),
        int(columns.argmax()), width - int(columns[::-1].argmax()),
    )  # fmt: skip


def _checked_image(image: Any) -> Any:
    if not isinstance(getattr(image, "dtype", None), np.dtype):
        image = np.asarray(image)
    if image.dtype.kind not in "buif":
        raise ValueError(
            f"The image must be an array of real numbers, not of {image.dtype}. "
            "For a file, pass read_image(path).planes[0].data."
        )
    shape = tuple(image.shape)
    if len(shape) == 3 and shape[2] == 1:
        return image[:, :, 0]
    if len(shape) != 2 and not (len(shape) == 3 and shape[2] in (3, 4)):
        raise ValueError(
            f"The image has shape {shape}, but must be 2D, or RGB(A) with the colours last. "
            "Pass one plane of a stack at a time."
        )
    return image


def _checked_mask(mask: Any, frame: tuple[int, ...]) -> Any:
    if not isinstance(getattr(mask, "dtype", None), np.dtype):
        mask = np.asarray(mask)
    if tuple(mask.shape) != frame or mask.dtype.kind not in "buif":
        raise ValueError(
            f"The mask is {mask.dtype} of shape {tuple(mask.shape)}, but must be boolean with the "
            f"image's shape, {frame}."
        )
    return mask


def _checked_spacing(spacing: Any) -> list[float]:
    if spacing is None:
        return [1.0, 1.0]
    try:
        sides = np.broadcast_to(np.asarray(spacing, dtype=float), 2)
    except (TypeError, ValueError):
        sides = np.zeros(2)
    if not (np.isfinite(sides) & (sides > 0)).all() or sides.max() > 20 * sides.min():
        raise ValueError(
            "The spacing must be the positive (row, column) size of a pixel, with neither side "
            f"over 20 times the other, not {spacing!r}."
        )
    return sides.tolist()
