"""Other tools' tables of 2D directions, as people save them.

`reader` takes a file through these steps: rows of cells (`sheets`, `delimited`), named columns
(`columns`, `header`), their roles (`angles`, `layout`), a histogram (`bins`), and a `table`.
"""

import lazy_loader

# Loaded on first use, so that the command's help can import the options without numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
