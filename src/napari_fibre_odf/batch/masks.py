"""Masks from image files: pixels that are not zero are used."""

from pathlib import Path

import numpy as np

from napari_fibre_odf.io.images import SUFFIXES, Plane, read_image
from napari_fibre_odf.io.images.reader import is_folder
from napari_fibre_odf.io.images.stack import Pixels, Stack


def check_mask(location: Path) -> None:
    """Raise ``ValueError`` if `location` is neither an image nor a folder."""
    if not is_folder(location):
        try:
            read_image(location)
        except ValueError as error:
            raise ValueError(f"The mask cannot be used. {error}") from error


def mask_for(location: Path, image: Path, plane: Plane, plane_count: int, rows: int) -> Stack:
    """Give the lazy mask for the first `rows` rows of a plane of `image`."""
    path = _namesake(location, image) if is_folder(location) else location
    masks = read_image(path).planes
    if len(masks) not in (1, plane_count):
        raise ValueError(
            f"The mask {path.name} has {len(masks)} planes and the image {plane_count}. "
            "Give one mask for all planes, or one for each."
        )
    mask = masks[plane.index if len(masks) > 1 else 0].data
    if mask.width != plane.data.width or mask.height not in (plane.data.height, rows):
        raise ValueError(
            f"The mask {path.name} is {mask.width} × {mask.height} pixels and the image "
            f"{plane.data.width} × {plane.data.height}. Give a mask of the image's size."
        )
    return mask.top(rows).converted(is_set)


def _namesake(folder: Path, image: Path) -> Path:
    found = [
        path
        for path in folder.iterdir()
        if path.stem.casefold() == image.stem.casefold()
        and path.suffix.lower() in SUFFIXES
        and not path.samefile(image)
    ]
    found = [path for path in found if path.name == image.name] or found
    if len(found) != 1:
        raise ValueError(
            f"The folder {folder} has {len(found)} masks named {image.stem}. Put one there."
        )
    return found[0]


def is_set(pixels: Pixels) -> Pixels:
    """Tell which pixels of a mask are not zero."""
    filled = np.nan_to_num(pixels) != 0
    if pixels.ndim == 2:
        return filled
    return filled[..., :3].any(axis=-1) & filled[..., 3:].all(axis=-1)
