"""Image files, opened without reading their pixels."""

from napari_fibre_odf.io.images.limits import ImageReadError
from napari_fibre_odf.io.images.reader import SUFFIXES, ImageFile, Plane, read_image

__all__ = ["SUFFIXES", "ImageFile", "ImageReadError", "Plane", "read_image"]
