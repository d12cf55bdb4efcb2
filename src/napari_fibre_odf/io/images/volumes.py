"""A file, or a folder of numbered slices, as lazy (z, y, x) volumes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from napari_fibre_odf.io.images.limits import ImageReadError
from napari_fibre_odf.io.images.reader import ImageFile, read_image
from napari_fibre_odf.io.images.stack import Index, Pixels, Stack
from napari_fibre_odf.source.colour import colours_to_grey

_NOT_DEPTH = {"T": "time", "C": "channel"}


def volumes_in(file: ImageFile, *, any_axis: bool = False) -> list[tuple[str, Stack]]:
    """Return each volume with its place, such as "t=1 c=0".

    An axis that the file calls time or channel is depth only with `any_axis`.
    """
    found = []
    for number, stack in enumerate(file.series):
        if not stack.leading and len(file.series) > 1:
            continue
        depth = depth_axis(stack.leading_axes, file.path.name, any_axis=any_axis)
        others = [k for k in range(len(stack.leading)) if k != depth]
        for index in np.ndindex(*(stack.leading[k] for k in others)):
            volume, pairs = stack, list(zip(others, index, strict=True))
            for axis, at in reversed(pairs):
                volume = volume.take(axis, at)
            place = [f"series={number}"] * (len(file.series) > 1)
            place += [f"{stack.leading_axes[axis].lower()}={at}" for axis, at in pairs]
            found.append((" ".join(place), _grey(volume)))
    # Pages that were written one by one each count as a series.
    pages = [f"page {k}" for k in range(len(file.series))]
    return found or [("", _joined(file.series.__getitem__, pages, file.path))]


def depth_axis(axes: str, name: str, *, any_axis: bool = False) -> int:
    """Return which of the leading `axes`, given as letters, is depth."""
    if not axes:
        raise ImageReadError(
            f"Too few slices: {name} is one image. Name a stack, or the folder of its slices."
        )
    unnamed = [k for k, letter in enumerate(axes) if letter not in _NOT_DEPTH]
    if "Z" in axes:
        return axes.index("Z")
    if len(unnamed) == 1:
        return unnamed[0]
    if any_axis:
        return (unnamed or [axes.rfind("T") % len(axes)])[-1]
    why = (
        "several axes, and does not say which is depth"
        if unnamed
        else f"a {' and a '.join(_NOT_DEPTH[letter] for letter in axes)} axis, but no depth"
    )
    raise ImageReadError(
        f"{name} has {why}. If its planes are slices, give their spacing (z, y, x)."
    )


def slices_as_volume(paths: Sequence[Path], folder: Path, channel: int | str | None) -> Stack:
    """Return the images at `paths`, in that order, as one volume."""
    numbers = [[int(digits) for digits in re.findall("[0-9]+", path.stem)] for path in paths]
    steps = {tuple(np.subtract(b, a)) if len(a) == len(b) else () for a, b in pairwise(numbers)}
    if len(steps) > 1 or not all(map(any, steps)):
        raise ImageReadError(
            f"The images in {folder.name} are not numbered evenly: a slice is missing, or another "
            "image lies among them. Keep one volume's slices alone in the folder."
        )

    # Not kept open, since each would hold on to its decoded pixels.
    def opened(k: int) -> Stack:
        return read_image(paths[k], channel=channel).data

    return _joined(opened, [path.name for path in paths], folder)


def _joined(opened: Callable[[int], Stack], names: Sequence[str], path: Path) -> Stack:
    first = opened(0)
    for k, name in enumerate(names):
        each = opened(k)
        if each.leading:
            raise ImageReadError(f"{name} is a stack, not a slice. Name that file by itself.")
        if (each.shape, each.dtype) != (first.shape, first.dtype):
            raise ImageReadError(
                f"The slices differ in size or type: {names[0]} is {first.shape} {first.dtype}, "
                f"and {name} is {each.shape} {each.dtype}. Export them all alike."
            )

    def read(index: Index, rows: slice, columns: slice) -> Pixels:
        return opened(index[0]).read((), rows, columns)

    return _grey(replace(first, path=path, read=read, leading=(len(names),), leading_axes="Z"))


def _grey(stack: Stack) -> Stack:
    return stack.converted(colours_to_grey) if stack.samples else stack
