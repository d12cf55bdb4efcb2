"""The strip of text and scale marks that an electron microscope puts under its picture."""

from napari_fibre_odf.io.data_bar.search import find_rows_used

__all__ = ["find_rows_used"]
