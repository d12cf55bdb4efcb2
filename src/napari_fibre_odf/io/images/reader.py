"""One way into every supported image format."""

import os
import stat
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from napari_fibre_odf.io.images.limits import ImageReadError, check_extent, plain_errors
from napari_fibre_odf.io.images.stack import Stack

SUFFIXES = (".tif", ".tiff", ".btf", ".tf8", ".png", ".jpg", ".jpeg", ".bmp", ".npy", ".zarr")

_SIGNATURES = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "bmp": (b"BM",),
    "npy": (b"\x93NUMPY",),
}
_COLOURS = ("red", "green", "blue")
_UNNAMED_AXES = "QI"


@dataclass(frozen=True)
class Plane:
    """One 2D image of a file."""

    data: Stack  # lazy, (rows, columns) or (rows, columns, 3 or 4)
    index: int  # counts the file's planes from 0
    label: str  # its place, such as "z=3 c=1"; empty if the file has no other

    @property
    def spacing(self) -> tuple[float, float] | None:
        """The (row, column) pixel size, if the file states it."""
        return self.data.calibration.spacing

    @property
    def unit(self) -> str | None:
        """The unit of `spacing`."""
        return self.data.calibration.unit


@dataclass(frozen=True)
class ImageFile:
    """An opened file. `data`, `axes`, `rgb`, `spacing` and `unit` are of its first series."""

    path: Path
    series: tuple[Stack, ...]
    damage: str | None = None  # says so if the file has lost planes beyond those listed

    @property
    def data(self) -> Stack:
        """The whole lazy array: leading axes, rows, columns and, if `rgb`, colours."""
        return self.series[0]

    @property
    def axes(self) -> str:
        """A letter per axis of `data`, such as "TZCYX" or "YXS". Q and I are unnamed axes."""
        return self.data.leading_axes + ("YXS" if self.rgb else "YX")

    @property
    def rgb(self) -> bool:
        """Whether the last axis of `data` holds RGB or RGBA."""
        return self.data.samples > 0

    @property
    def spacing(self) -> tuple[float, float] | None:
        """The (row, column) pixel size, if the file states it."""
        return self.data.calibration.spacing

    @property
    def unit(self) -> str | None:
        """The unit of `spacing`: "µm", or None if only the pixels' proportions are known."""
        return self.data.calibration.unit

    @cached_property
    def planes(self) -> tuple[Plane, ...]:
        """Every plane of every series, in the order stored."""
        planes: list[Plane] = []
        for number, stack in enumerate(self.series):
            names = ["i" if axis in _UNNAMED_AXES else axis.lower() for axis in stack.leading_axes]
            for index in np.ndindex(*stack.leading):
                place = [f"series={number}"] if len(self.series) > 1 else []
                place += [f"{name}={i}" for name, i in zip(names, index, strict=True)]
                planes.append(Plane(stack.plane(index), len(planes), " ".join(place)))
        return tuple(planes)


def read_image(path: str | os.PathLike[str], *, channel: int | str | None = None) -> ImageFile:
    """Open a TIFF, PNG, JPEG, BMP or npy file, or a zarr folder, whatever its name.

    Any other file goes to the installed napari reader plugins. Palettes and orientation tags are
    applied, transparency becomes an alpha channel, and a picture stored twice is listed once.
    Pixels are read when they are indexed, which raises `ImageReadError` if they are damaged.

    Parameters
    ----------
    channel
        Keep one channel, counted from 0, or "red", "green" or "blue" of a colour image.
    """
    from napari_fibre_odf.io.images.copies import without_copies

    file = read_as_stored(Path(path), channel)
    with plain_errors(file.path):
        if _kind(file.path) != "tiff":
            return file
    return replace(file, series=tuple(map(_squeezed, without_copies(list(file.series)))))


def read_as_stored(path: Path, channel: int | str | None = None) -> ImageFile:
    """Open a file with all its pages, even equal ones, as a stack of masks may have."""
    with plain_errors(path):
        stacks, damage = _open(path.absolute())
    for stack in stacks:
        check_extent(stack.leading, stack.height, stack.width)
        if stack.dtype.kind not in "buif":
            raise ImageReadError(
                f"{path.name} holds {stack.dtype} values, not grey levels. Save real numbers."
            )
    if channel is not None:
        stacks = [_one_channel(stack, channel) for stack in stacks]
    return ImageFile(path, tuple(_squeezed(stack) for stack in stacks), damage)


def is_image(path: Path) -> bool:
    """Tell by its name whether a file in a folder is an image, be it one that needs a plugin."""
    from napari_fibre_odf.io.images.plugins import is_plugin_format

    return path.suffix.lower() in SUFFIXES or is_zarr(path) or is_plugin_format(path)


def is_zarr(path: Path) -> bool:
    """Tell whether a folder is a zarr array or group."""
    return any(os.path.isfile(path / name) for name in ("zarr.json", ".zarray", ".zgroup"))


def is_folder(path: Path) -> bool:
    """Tell a folder of files from a zarr image, which is a folder too."""
    return os.path.isdir(path) and not is_zarr(path)


def _open(path: Path) -> tuple[list[Stack], str | None]:
    from napari_fibre_odf.io.images import arrays, pictures, plugins, tiff

    kind = _kind(path)
    if kind == "tiff":
        return tiff.open_tiff(path)
    if kind is None:
        return plugins.open_with_plugin(path), None
    if kind in ("zarr", "npy"):
        return [arrays.open_zarr(path) if kind == "zarr" else arrays.open_npy(path)], None
    return [pictures.open_picture(path, kind)], None


def _kind(path: Path) -> str | None:
    """Tell the format by the content; None if it is none of ours."""
    if is_zarr(path):
        return "zarr"
    if not stat.S_ISREG(path.stat().st_mode):
        raise ImageReadError(f"{path.name} is not a file. Name an image file.")
    with path.open("rb") as file:
        start = file.read(8)
    if not start:
        raise ImageReadError(f"{path.name} is empty. Copy or export it again.")
    return next((kind for kind, signs in _SIGNATURES.items() if start.startswith(signs)), None)


def _squeezed(stack: Stack) -> Stack:
    while 1 in stack.leading:
        stack = stack.take(stack.leading.index(1), 0)
    return stack


def _one_channel(stack: Stack, channel: int | str) -> Stack:
    """Choose along the channel axis, or else the colours, or else a lone unnamed axis."""
    axes = stack.leading_axes
    if isinstance(channel, str):
        if channel not in _COLOURS or not stack.samples:
            raise ImageReadError(
                f"{stack.path.name} has no channel {channel!r}. Give a number from 0, "
                "or red, green or blue for a colour image."
            )
        return _one_colour(stack, _COLOURS.index(channel))
    if "C" in axes or (len(axes) == 1 and axes in _UNNAMED_AXES and not stack.samples):
        axis = max(axes.find("C"), 0)
        count = stack.leading[axis]
        if 0 <= channel < count:
            return stack.take(axis, channel)
    else:
        count = 3 if stack.samples else 1
        if 0 <= channel < count:
            return _one_colour(stack, channel) if stack.samples else stack
    choice = f"Choose from 0 to {count - 1}." if count > 1 else "It has only one: choose none."
    raise ImageReadError(f"{stack.path.name} has no channel {channel}. {choice}")


def _one_colour(stack: Stack, colour: int) -> Stack:
    kept = [colour, colour, colour, 3] if stack.samples == 4 else colour
    return stack.converted(lambda pixels: pixels[..., kept])
