"""Measuring one plane of a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from napari_fibre_odf.analysis.measure import measure
from napari_fibre_odf.analysis.result import Result
from napari_fibre_odf.batch.masks import mask_for
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.io.data_bar import find_rows_used
from napari_fibre_odf.io.images import Plane

_LARGE_PIXELS = 2**23


def is_large(plane: Plane) -> bool:
    """Tell whether a plane should be streamed, and can keep several cores busy by itself."""
    return plane.data.height * plane.data.width > _LARGE_PIXELS


def measure_plane(
    path: Path,
    plane: Plane,
    plane_count: int,
    settings: BatchSettings,
    threads: int,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Measure one of the `plane_count` planes of `path`, above its data bar."""
    if settings.rows_used is not None:
        rows = min(settings.rows_used, plane.data.height)
    else:
        rows = find_rows_used(plane.data) if settings.data_bar else plane.data.height
    image: Any = plane.data.top(rows)
    mask: Any = settings.mask and mask_for(settings.mask, path, plane, plane_count, rows)
    if not is_large(plane):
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
    return result.replace(settings={"rows_used": result.settings.get("rows_used", rows)})
