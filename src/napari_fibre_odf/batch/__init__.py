"""Many images with the same settings: one row for each plane."""

from napari_fibre_odf.batch.discovery import find_images
from napari_fibre_odf.batch.run import run_batch
from napari_fibre_odf.batch.settings import BatchSettings

__all__ = ["BatchSettings", "find_images", "run_batch"]
