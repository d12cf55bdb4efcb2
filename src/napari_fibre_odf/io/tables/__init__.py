"""Other tools' tables of 2D directions, as people save them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from napari_fibre_odf.io.tables.reader import read_table
    from napari_fibre_odf.io.tables.table import Table

__all__ = ["Table", "read_table"]

# Loaded on first use, so that the command's help can import the options without numpy.
_HOMES = {"Table": "table", "read_table": "reader"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
