"""The regions of a batch: from mask images, whose non-zero pixels are used, or ImageJ's ROIs."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from napari_fibre_odf._typing import Floats
from napari_fibre_odf.io.images import Plane
from napari_fibre_odf.io.images.opened import opened
from napari_fibre_odf.io.images.reader import is_folder, is_image
from napari_fibre_odf.io.images.stack import Pixels, Stack
from napari_fibre_odf.io.rois import Roi, check_inside, is_roi_file, read_rois, rois_on
from napari_fibre_odf.source.lazy import crop
from napari_fibre_odf.source.regions import BoxedMask, Filled, bounding_box, label_bounds

_ROI_SET = re.compile(r"^roiset[-_ ]|[-_ .]roiset$")


@dataclass(frozen=True, eq=False)
class Outlined:
    """The union of ImageJ's ROIs. It has a `name` if it is one of several regions."""

    polygons: list[Floats]
    name: str | None = None

    def cut(self, image: Stack, rows: int) -> BoxedMask:
        """Return the box of the region in the first `rows` rows, and the lazy mask inside it."""
        if not self.polygons:
            raise ValueError("This ROI is a line, a point or text. Give it an area, or delete it.")
        check_inside(self.polygons, (image.height, image.width))
        return Filled.on_grid(self.polygons, (rows, image.width)).boxed_mask()


@dataclass(frozen=True, eq=False)
class Painted:
    """The non-zero pixels in a plane of a mask file, or those within `bounds` that hold `label`."""

    path: Path
    plane: int
    label: float | None = None
    bounds: Floats | None = None

    @property
    def name(self) -> str | None:
        return None if self.label is None else f"label {self.label:.12g}"

    def cut(self, image: Stack, rows: int) -> BoxedMask:
        """Return the box of a label in the first `rows` rows, and the lazy mask inside it."""
        mask = opened(self.path, as_stored=True).planes[self.plane].data
        if mask.width != image.width or mask.height not in (image.height, rows):
            raise ValueError(
                f"The mask {self.path.name} is {mask.width} × {mask.height} pixels and the image "
                f"{image.width} × {image.height}. Give a mask of the image's size."
            )
        if self.bounds is None:
            return BoxedMask(np.s_[0:rows, 0 : image.width], mask.top(rows).converted(is_set))
        box = bounding_box(self.bounds, (rows, image.width))
        return BoxedMask(box, crop(mask.converted(lambda pixels: pixels == self.label), *box))


Region = Outlined | Painted


class Masks:
    """One file for all images, or a folder of files named like them. Each is read once.

    Raises ``ValueError`` if `location` is neither.
    """

    def __init__(self, location: Path, each_region: bool) -> None:
        self._location, self._each = location, each_region
        self._rois = lru_cache(maxsize=1)(read_rois)
        self._labels = lru_cache(maxsize=1)(_labels)
        self._by_stem: dict[str, list[Path]] | None = None
        try:
            if is_folder(location):
                self._by_stem = _listed(location)
            elif is_roi_file(location):
                self._rois(location)
            else:
                opened(location, as_stored=True)
        except (OSError, ValueError) as error:
            raise ValueError(f"The mask cannot be used. {error}") from error

    def regions(self, image: Path, plane: Plane, plane_count: int) -> list[Region]:
        """Return what to measure in one of the `plane_count` planes of `image`."""
        path = self._file_for(image).absolute()
        if is_roi_file(path):
            rois = rois_on(self._rois(path), plane.index, plane.label)
            if self._each and rois:
                return [Outlined(_polygons([roi]), roi.name) for roi in rois]
            if not _polygons(rois):
                raise ValueError(f"{path.name} has no ROI on this plane. Draw one there.")
            return [Outlined(_polygons(rois))]
        count = len(opened(path, as_stored=True).planes)
        if count not in (1, plane_count) and len(opened(path).planes) != 1:
            raise ValueError(
                f"The mask {path.name} has {count} planes and the image {plane_count}. "
                "Give one mask for all planes, or one for each."
            )
        number = plane.index if count == plane_count else 0
        return [*self._labels(path, number)] if self._each else [Painted(path, number)]

    def _file_for(self, image: Path) -> Path:
        if self._by_stem is None:
            return self._location
        stems = dict.fromkeys((image.stem.casefold(), image.name.casefold()))
        named = (path for stem in stems for path in self._by_stem.get(stem, ()))
        found = [path for path in named if not path.samefile(image)]
        found = [path for path in found if path.name == image.name] or found
        if len(found) != 1:
            raise ValueError(
                f"The folder {self._location} has {len(found)} masks named {image.stem}. "
                f"Put one there: an image, a .roi file, or {image.stem}_RoiSet.zip."
            )
        return found[0]


def rois_as_mask(path: Path, volume: Stack) -> Stack:
    """Return the lazy mask of a `volume` from the ROIs in `path`, slice by slice."""
    rois = read_rois(path)
    check_inside(_polygons(rois), volume.shape[1:])

    def read(index: tuple[int, ...], rows: slice, columns: slice) -> Pixels:
        polygons = _polygons(rois_on(rois, index[0], f"z={index[0]}"))
        return Filled.unboxed(polygons, volume.shape[1:]).read(rows, columns)

    return replace(volume, path=path, read=read, dtype=np.dtype(bool))


def is_set(pixels: Pixels) -> Pixels:
    """Tell which pixels of a mask are not zero."""
    filled = np.nan_to_num(pixels) != 0
    if pixels.ndim == 2:
        return filled
    return filled[..., :3].any(axis=-1) & filled[..., 3:].all(axis=-1)


def _polygons(rois: list[Roi]) -> list[Floats]:
    return [roi.polygon for roi in rois if roi.polygon is not None]


def _listed(folder: Path) -> dict[str, list[Path]]:
    by_stem = defaultdict(list)
    for path in folder.iterdir():
        if is_roi_file(path):
            by_stem[_ROI_SET.sub("", path.stem.casefold())].append(path)
        elif is_image(path):
            by_stem[path.stem.casefold()].append(path)
    return by_stem


def _labels(path: Path, number: int) -> list[Painted]:
    mask = opened(path, as_stored=True).planes[number].data
    if mask.samples:
        raise ValueError(f"The mask {path.name} is in colour. Save its labels as grey levels.")
    bounds = label_bounds(mask, f"The mask {path.name}", each=True)
    if not bounds:
        raise ValueError(f"The mask {path.name} is empty on this plane. Paint a region there.")
    return [Painted(path, number, label, corners) for label, corners in bounds.items()]
