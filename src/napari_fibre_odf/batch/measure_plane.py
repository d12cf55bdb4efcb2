"""Measuring one plane of a file."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from napari_fibre_odf.batch.masks import Region
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.io.data_bar import find_rows_used
from napari_fibre_odf.io.images import Plane
from napari_fibre_odf.io.images.stack import Stack
from napari_fibre_odf.pipeline import measure
from napari_fibre_odf.result.record import Result

_LARGE_PIXELS = 2**23

_rows_found: WeakKeyDictionary[Stack, int] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Target:
    """What one row measures: a plane of a file, or a region of it."""

    path: Path
    plane: Plane
    region: Region | None = None

    @property
    def is_large(self) -> bool:
        """Whether it should be streamed, and can keep several cores busy by itself."""
        return self.plane.data.height * self.plane.data.width > _LARGE_PIXELS


def measure_plane(
    target: Target,
    settings: BatchSettings,
    threads: int,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Measure `target`, above its plane's data bar."""
    plane, region = target.plane, target.region
    if settings.rows_used is not None:
        rows = min(settings.rows_used, plane.data.height)
    else:
        rows = _rows_above_bar(plane.data) if settings.data_bar else plane.data.height
    box, lazy_mask = (None, None) if region is None else region.cut(plane.data, rows)
    image: Any = plane.data.top(rows) if box is None else plane.data.window(*box)
    mask: Any = lazy_mask
    if image.height * image.width <= _LARGE_PIXELS:
        image, mask = np.asarray(image), None if mask is None else np.asarray(mask)
    result = measure(
        image,
        estimator=settings.estimator,
        imaging=settings.imaging,
        axis=settings.axis,
        mask=mask,
        find_specimen=settings.find_specimen,
        data_bar=settings.data_bar and settings.rows_used is None,
        twisted=settings.twisted,
        spacing=settings.spacing or plane.spacing,
        order=settings.order,
        kernel=settings.kernel,
        sigma=settings.sigma,
        band=settings.band,
        noise=settings.noise,
        threads=threads,
        progress=progress,
    )
    if region is None or box is None:
        return result.replace(settings={"rows_used": result.settings.get("rows_used", rows)})
    corners = [box[0].start, box[1].start, box[0].stop, box[1].stop]
    named = {"region": region.name} if region.name else {}
    return result.replace(settings={"rows_used": rows, "region_box": corners, **named})


def _rows_above_bar(plane: Stack) -> int:
    """Searched once for all of a plane's regions, since it takes longer than a small one does."""
    if plane not in _rows_found:
        _rows_found[plane] = find_rows_used(plane)
    return _rows_found[plane]
