"""The ``fibre-odf`` command. Heavy imports wait until a command runs, so that help is quick."""

from napari_fibre_odf.cli.program import main

__all__ = ["main"]
