"""Windows of a TIFF series, read from only the strips or tiles that they touch."""

import math
from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, TiffPageSeries

from napari_fibre_odf.io.images.limits import (
    ImageReadError,
    check_decoded_size,
    check_stored_size,
)
from napari_fibre_odf.io.images.stack import Index, Pixels, ReadWindow, mapped_windows
from napari_fibre_odf.source.block_cache import block_windows

_BLOCK_ROWS = 64  # thinner strips are decoded in groups, since each block costs Python time

# Bounds on how far each scheme can shrink even a blank image.
_BEST_COMPRESSION: dict[int, int] = {
    COMPRESSION.NONE: 1,
    COMPRESSION.PACKBITS: 64,
    COMPRESSION.ADOBE_DEFLATE: 1100,
    COMPRESSION.DEFLATE: 1100,
    COMPRESSION.LZW: 3000,
    COMPRESSION.JPEG: 3000,
}
_BEST_OTHER_COMPRESSION = 50_000
_HARMLESS_BYTES = 16 * 2**20


def is_contiguous(series: TiffPageSeries) -> bool:
    """Tell whether the pixels lie in the file as they would in an array."""
    whole_bytes = series.keyframe.bitspersample == 8 * series.dtype.itemsize
    return series.dataoffset is not None and whole_bytes


def page_windows(path: Path, series: TiffPageSeries, leading: Index) -> ReadWindow:
    """Read windows of shape (rows, columns, samples) from planes indexed by `leading`."""
    page = series.keyframe
    if page.dtype is None:
        raise ImageReadError(
            f"The pixel type of {path.name} is not supported. Export it as 16-bit or 32-bit."
        )
    stored = path.stat().st_size
    claimed = series.size * int(np.min(page.bitspersample)) // 8
    if series.dataoffset is not None and is_contiguous(series):
        check_stored_size(claimed, max(stored - series.dataoffset, 0))
        dtype = series.dtype.newbyteorder(page.parent.byteorder)
        return mapped_windows(path, series.dataoffset, (*leading, *page.shaped[2:]), dtype)
    if claimed > _HARMLESS_BYTES:
        best = _BEST_COMPRESSION.get(page.compression, _BEST_OTHER_COMPRESSION)
        check_stored_size(claimed, stored, best)
    return _segment_windows(path, series, leading)


def _segment_windows(path: Path, series: TiffPageSeries, leading: Index) -> ReadWindow:
    page = series.keyframe
    separate, depth, height, width, samples = page.shaped
    if page.is_tiled:
        thickness, rows, columns = page.tiledepth, page.tilelength, page.tilewidth
    else:
        thickness, rows, columns = 1, min(page.rowsperstrip, height), width
    pixel_bytes = samples * series.dtype.itemsize
    check_decoded_size(thickness * rows * columns * pixel_bytes)
    grid = (separate, -(-depth // thickness), -(-height // rows), -(-width // columns))
    group = max(1, _BLOCK_ROWS // rows)
    pages = [
        None if frame is None else (frame.dataoffsets, frame.databytecounts, frame.jpegtables)
        for frame in series
    ]
    if any(entry and min(map(len, entry[:2])) < math.prod(grid) for entry in pages):
        raise ImageReadError(
            f"The header of {path.name} claims {width:,} × {height:,} pixels, too large for the "
            "data that it lists: the file is damaged. Copy or export it again."
        )
    decode_segment, header, dtype = page.decode, page.jpegheader, series.dtype
    stored = path.stat().st_size

    def decode(index: Index, block_row: int, column: int) -> Pixels:
        plane = int(np.ravel_multi_index(index, leading)) if leading else 0
        number, within = divmod(plane, separate * depth)
        sample, level = divmod(within, depth)
        entry = pages[number] if number < len(pages) else None
        if entry is None:
            raise ImageReadError(f"This plane is missing from {path.name}. Export the file again.")
        offsets, lengths, tables = entry
        parts = []
        with path.open("rb") as file:
            for row in range(block_row * group, min((block_row + 1) * group, grid[2])):
                at = ((sample * grid[1] + level // thickness) * grid[2] + row) * grid[3] + column
                if offsets[at] + lengths[at] > stored:
                    raise ImageReadError(f"{path.name} is cut short. Copy or export it again.")
                file.seek(offsets[at])
                data = file.read(lengths[at]) if offsets[at] and lengths[at] else None
                pixels, _, shape = decode_segment(data, at, jpegtables=tables, jpegheader=header)
                if pixels is None:  # a sparse file leaves out its blank tiles
                    pixels = np.zeros(shape, dtype)
                parts.append(pixels[level % thickness])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    return block_windows(
        decode, (rows * group, columns), width, pixel_bytes, planes_at_once=min(separate, 4)
    )
