"""Pixel size and data-bar height from microscopes' and programs' metadata.

Metadata is often stale or damaged while the pixels are sound, so what makes no sense is ignored.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

_FEI_TAGS = (34682, 34680)
_ZEISS_TAG = 34118
_TESCAN_TAG = 50431
_ZEISS_REFERENCE_WIDTH = 1024

_MICROMETRES = {
    name: size
    for size, names in {
        1e-6: "pm picometer",
        1e-4: "å angstrom",
        1e-3: "nm nanometer",
        1.0: "µm μm um \\u00b5m micron microns micrometer",
        1e3: "mm millimeter",
        1e4: "cm centimeter",
        25400.0: "in inch inches",
        1e6: "m meter",
    }.items()
    for name in names.split()
}


@dataclass(frozen=True)
class Calibration:
    """What a file says of its own geometry; None where it does not."""

    spacing: tuple[float, float] | None = None  # (row, column) pixel size
    unit: str | None = None  # "µm", or None if only the proportions are known
    picture_rows: int | None = None  # the height above the data bar
    depth: float | None = None  # from slice to slice, in the same unit

    @property
    def voxel_size(self) -> tuple[float, float, float] | None:
        """The (z, y, x) size, if all of it is stated."""
        return (self.depth, *self.spacing) if self.depth and self.spacing else None


def read_calibration(tiff: TiffFile, page: TiffPage, series: int = 0) -> Calibration:
    """Gather the calibration of a TIFF page. A scale set in OME or ImageJ beats the vendor's."""
    height, width = page.imagelength, page.imagewidth
    tags = page.tags
    found = [
        ome_calibration(tiff.ome_metadata, series),
        imagej_calibration(tiff.imagej_metadata, tags.valueof(283), tags.valueof(282)),
        *(fei_calibration(tags.valueof(code), height, width) for code in _FEI_TAGS),
        zeiss_calibration(tags.valueof(_ZEISS_TAG), width),
        tescan_calibration(_raw_tag(tiff, page, _TESCAN_TAG), height),
    ]
    scale = max(found, key=lambda each: (each.unit is not None, each.spacing is not None))
    rows = next((each.picture_rows for each in found if each.picture_rows), None)
    return replace(scale, picture_rows=rows)


@lru_cache(maxsize=1)  # a file may have thousands of series
def ome_pixels(xml: str | None) -> list[ElementTree.Element]:
    """List the Pixels element of each image in OME-XML."""
    if not xml or "<!ENTITY" in xml:  # entities can expand without bound, and OME has none
        return []
    try:
        return ElementTree.fromstring(xml).findall(".//{*}Pixels")
    except (ElementTree.ParseError, LookupError, ValueError):
        return []


def ome_calibration(xml: str | None, series: int = 0) -> Calibration:
    """Read PhysicalSizeX and Y of an OME image, whose default unit is µm."""
    pixels = _lookup(ome_pixels(xml), series)
    if pixels is None:
        return Calibration()
    depth, row, column = (
        (pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "µm"))
        for axis in "ZYX"
    )
    return _scale(column if row[0] is None else row, column, depth)


def imagej_calibration(description: Any, y_resolution: Any, x_resolution: Any) -> Calibration:
    """Read ImageJ's scale: the resolution tags, in pixels per unit of its description."""
    if not isinstance(description, Mapping):
        return Calibration()
    unit = description.get("unit")
    return _scale(
        (_reciprocal(y_resolution), description.get("yunit", unit)),
        (_reciprocal(x_resolution), unit),
        (description.get("spacing"), description.get("zunit", unit)),
    )


def fei_calibration(sections: Any, height: int, width: int) -> Calibration:
    """Read the FEI (Thermo Fisher) header, whose scan size leaves out the data bar."""
    column = _lookup(sections, "Scan", "PixelWidth")
    scale = _scale((_lookup(sections, "Scan", "PixelHeight") or column, "m"), (column, "m"))
    rows = _number(_lookup(sections, "Image", "ResolutionY"))
    # Another width means that the image was resized or cropped after the header was written.
    if _number(_lookup(sections, "Image", "ResolutionX")) not in (None, width):
        rows = None
    return Calibration(scale.spacing, scale.unit, _picture_rows(rows, height))


def zeiss_calibration(entries: Any, width: int) -> Calibration:
    """Read the Zeiss SEM header, whose entries are (title, value, unit)."""
    # "Pixel Size" is for a picture 1024 wide, whatever was stored.
    for key, factor in (
        ("ap_image_pixel_size", 1.0),
        ("ap_width", 1 / width),
        ("ap_pixel_size", _ZEISS_REFERENCE_WIDTH / width),
    ):
        value, unit = _number(_lookup(entries, key, 1)), _lookup(entries, key, 2)
        if value and (scale := _scale((value * factor, unit), (value * factor, unit))).unit:
            return scale
    return Calibration()


def tescan_calibration(header: bytes, height: int) -> Calibration:
    """Read the Tescan header: key=value lines amid binary data."""

    def value(key: bytes) -> float | None:
        match = re.search(key + rb"=[ \t]*([-+.,0-9eE]{1,40})", header)
        return _number(match[1].replace(b",", b".")) if match else None

    column, strip = value(b"PixelSizeX"), value(b"ImageStripSize")
    scale = _scale((value(b"PixelSizeY") or column, "m"), (column, "m"))
    rows = None if strip is None else height - strip
    return Calibration(scale.spacing, scale.unit, _picture_rows(rows, height))


def ngff_calibration(multiscale: Any) -> Calibration:
    """Read the scale of the finest level of an OME-Zarr "multiscales" entry."""
    sizes = []
    for axis in (-2, -1, -3):
        scale = ("coordinateTransformations", 0, "scale", axis)
        level = _number(_lookup(multiscale, "datasets", 0, *scale)) or 0
        common = _number(_lookup(multiscale, *scale)) or 1
        sizes.append((level * common, _lookup(multiscale, "axes", axis, "unit")))
    return _scale(*sizes[: 3 if _lookup(multiscale, "axes", -3, "name") == "z" else 2])


def layer_calibration(keywords: Any, has_depth: bool) -> Calibration:
    """Read the ``scale`` and ``units`` with which a reader plugin describes a napari layer."""
    units = keywords.get("units")
    sizes = [
        (
            _number(_lookup(keywords, "scale", axis)),
            (_lookup(units, axis) if isinstance(units, list | tuple) else units)
            or _lookup(keywords, "metadata", "axes", axis, "units"),  # as HyperSpy has them
        )
        for axis in (-2, -1, -3)[: 2 + has_depth]
    ]
    if (scale := _scale(*sizes)).unit:
        return scale
    # Many plugins name no unit, and give 1 for a size that they do not know.
    row, column, depth = (*(size for size, _ in sizes), None)[:3]
    if not row or not column or row == column == 1 or sizes[0][1] != sizes[1][1]:
        return Calibration()
    return Calibration((row, column), depth=None if depth == 1 else depth or None)


def _raw_tag(tiff: TiffFile, page: TiffPage, code: int) -> bytes:
    """Read a tag's bytes, which tifffile would decode according to the type that it claims."""
    tag = page.tags.get(code)
    if tag is None:
        return b""
    tiff.filehandle.seek(tag.valueoffset)
    return tiff.filehandle.read(min(tag.valuebytecount, tiff.filehandle.size))


def _lookup(tree: Any, *keys: str | int) -> Any:
    try:
        for key in keys:
            tree = tree[key]
    except (LookupError, TypeError):
        return None
    return tree


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if 0 <= number < 1e30 else None


def _reciprocal(fraction: Any) -> float | None:
    above, below = _number(_lookup(fraction, 0)), _number(_lookup(fraction, 1))
    return below / above if above and below else None


def _picture_rows(rows: float | None, height: int) -> int | None:
    return int(rows) if rows and rows.is_integer() and height / 2 <= rows <= height else None


def _scale(
    row: tuple[Any, Any], column: tuple[Any, Any], depth: tuple[Any, Any] = (None, None)
) -> Calibration:
    """Combine (size, unit) pairs."""
    height, width = _number(row[0]), _number(column[0])
    if not height or not width or min(height, width) < 1e-30:
        return Calibration()
    down, across = (_MICROMETRES.get(str(unit).strip().lower()) for _, unit in (row, column))
    if down and across:
        height, width = float(f"{height * down:.12g}"), float(f"{width * across:.12g}")
    elif height == width or row[1] != column[1]:
        return Calibration()
    else:
        return Calibration((height, width))
    apart = (_number(depth[0]) or 0) * _MICROMETRES.get(str(depth[1]).strip().lower(), 0)
    return Calibration((height, width), "µm", depth=float(f"{apart:.12g}") or None)
