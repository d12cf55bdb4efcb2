"""Other tools' tables of 2D directions, as people save them.

`reader` takes a file through these steps: rows of cells (`sheets`, `delimited`), named columns
(`columns`, `header`), their roles (`angles`, `layout`), a histogram (`bins`), and a `table`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .reader import read_table
    from .table import Table

__all__ = ["Table", "read_table"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command's help can import the options without numpy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.reader"), name)
