"""What a layer's file knows and the layer does not, so that dock and command line agree.

napari's own reader drops the calibration, palettes, transparency and orientation tags, and
guesses colour from the shape. Offering a second reader would make napari ask which to use for
every image, so the layer is checked against its file instead.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...batch import find_images
from ...io.images import SUFFIXES, ImageFile, read_image
from ...io.images.opened import opened
from ...io.images.reader import is_folder
from ...io.images.volumes import slices_as_volume
from ...source import lazy
from .stacks import METADATA, Plane, Stack

_EAGER_BYTES = 2**28
_CHUNK = 2048
_COMPARED = slice(0, 2048)


@dataclass(frozen=True)
class FileFacts:
    """`code` is Python that reads the plane from the file, if the layer still equals it."""

    path: Path | None = None
    spacing: tuple[float, float] | None = None
    code: str | None = None


class Misread(Exception):
    """napari shows a file otherwise than it is meant. Holds a layer that shows it rightly."""

    def __init__(self, name: str, data: Any, keywords: dict[str, Any]) -> None:
        super().__init__("The file is to be opened again.")
        self.name, self.data, self.keywords = name, data, keywords


def image_layer(path: Path, note: str | None = None) -> tuple[Any, dict[str, Any]]:
    """The data and keywords of an Image layer that holds `path` as the command line reads it."""
    if is_folder(path):  # A study's volume, from a folder of slices.
        file = ImageFile(path, (slices_as_volume(find_images([path]), path, None),))
    else:
        file = read_image(path)
    stack = file.data
    data: Any
    if stack.size * stack.dtype.itemsize <= _EAGER_BYTES:
        data = np.asarray(stack)
    else:
        import dask.array

        chunks = (*[1] * len(stack.leading), _CHUNK, _CHUNK, *([-1] if file.rgb else []))
        meta = np.empty((0,) * stack.ndim, stack.dtype)
        data = dask.array.from_array(stack, chunks=chunks, name=False, meta=meta, fancy=False)
    facts = {"path": str(path), **({"note": note} if note else {})}
    return data, {"name": path.stem, "rgb": file.rgb, "metadata": {METADATA: facts}}


def consult_file(plane: Plane, stored: Any) -> FileFacts:
    """Compare `plane`, whose pixels are `stored`, with the file that its layer came from.

    Raises
    ------
    Misread
        If the layer is as napari's reader left it, and that is not what the file says.
    """
    stack, file = plane.stack, file_of(plane.stack)
    if file is None or stack.multiscale:
        return FileFacts()
    number = _plane_number(plane, file)
    in_file = plane.index[-2:] == (None, None)
    pixels = stored if in_file else lazy.select(stack.levels[0], _first(stack))
    same = number is not None and _equal(pixels, file.planes[number].data)
    if not same and stack.reader == "napari" and _is_untouched(stack):
        note = (
            "Opened again as a new layer: napari's reader had missed the file's palette, "
            "orientation or layout of colours, or that it holds one picture twice."
        )
        data, keywords = image_layer(file.path, note)
        raise Misread(stack.name, data, {**keywords, "name": f"{stack.name} (corrected)"})
    if not in_file or tuple(stored.shape[:2]) != (file.data.height, file.data.width):
        return FileFacts()
    code = f"odf.read_image({str(file.path)!r}).planes[{number}].data[:]" if same else None
    return FileFacts(file.path, file.spacing, code)


def file_of(stack: Stack) -> ImageFile | None:
    """The file that a layer came from, if it can be read."""
    # Another plugin's layer has its calibration already, and that plugin might read all again.
    is_foreign = stack.reader not in (None, "napari")
    if stack.path is None or (is_foreign and stack.path.suffix.lower() not in SUFFIXES):
        return None
    try:
        return opened(stack.path)
    except (OSError, ValueError):  # Moved since, or of a format that only napari reads.
        return None


def _first(stack: Stack) -> list[int | None]:
    return [*[0] * (stack.frame.ndim - 2), None, None]


def _plane_number(plane: Plane, file: ImageFile) -> int | None:
    """The file's plane to compare with, or None if the layer is laid out otherwise."""
    shape, ndim = plane.stack.levels[0].shape, plane.stack.frame.ndim
    leading = tuple(shape[: ndim - 2])
    if tuple(side for side in leading if side > 1) + tuple(shape[ndim - 2 :]) != file.data.shape:
        return None
    if (len(shape) > ndim) != file.rgb:
        return None
    if not leading or plane.index[-2:] != (None, None):
        return 0
    return int(np.ravel_multi_index(tuple(plane.numbers), leading))


def _equal(first: Any, second: Any) -> bool:
    """Whether two planes of one shape agree; a corner has to do for a huge one."""
    part = slice(None) if first.shape[0] * first.shape[1] <= lazy.SMALL_PIXELS else _COMPARED
    one, other = np.asarray(first[part, part]), np.asarray(second[part, part])
    return bool(np.array_equal(one, other, equal_nan=one.dtype.kind == "f"))


def _is_untouched(stack: Stack) -> bool:
    """Whether the layer still holds just what napari's reader gave: edits must be respected."""
    data = stack.levels[0]
    if not isinstance(data, np.ndarray) or stack.path is None:
        return False
    return lazy.fingerprint(data) == _as_napari_reads(stack.path, stack.path.stat().st_mtime_ns)


@lru_cache(maxsize=64)
def _as_napari_reads(path: Path, modified: int) -> object:
    from napari_builtins.io import magic_imread

    try:
        return lazy.fingerprint(magic_imread(str(path)))
    except Exception:  # Whatever its decoders raise, the layer then did not come from them.
        return None
