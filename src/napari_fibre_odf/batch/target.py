"""What one row of a batch measures."""

from dataclasses import dataclass, replace
from pathlib import Path

from napari_fibre_odf._typing import Progress
from napari_fibre_odf.batch.masks import Region
from napari_fibre_odf.batch.plane import WholePlane, measure_plane
from napari_fibre_odf.batch.settings import BatchSettings
from napari_fibre_odf.io.images import Plane
from napari_fibre_odf.result.record import Result

_LARGE_PIXELS = 2**23


@dataclass(frozen=True, eq=False)
class Target:
    """A plane of a file, or a region of it."""

    path: Path
    plane: Plane
    region: Region | None = None

    @property
    def is_large(self) -> bool:
        """Whether it can keep several cores busy by itself."""
        return self.plane.data.height * self.plane.data.width > _LARGE_PIXELS

    def measure(
        self, settings: BatchSettings, threads: int, progress: Progress | None = None
    ) -> Result:
        pixels, region = self.plane.data, self.region
        result = measure_plane(
            WholePlane(pixels, rows_given=settings.rows_used),
            replace(settings, spacing=settings.spacing or self.plane.spacing),
            None if region is None else lambda shape: region.cut(pixels, shape[0]),
            threads,
            progress,
        ).result
        return (
            result.replace(settings={"region": region.name}) if region and region.name else result
        )
