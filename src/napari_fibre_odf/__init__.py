"""From one micrograph to the 3D orientation distribution of its fibres.

Importing this package imports neither napari nor Qt. Angles are in degrees, counter-clockwise
from +x as displayed with row 0 on top.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__

if TYPE_CHECKING:
    from .io.data_bar import find_rows_used
    from .io.images import read_image
    from .io.result_file import load_result, save_result
    from .io.tables import read_table
    from .pipeline import from_angles, from_histogram, measure, measure_volume
    from .projection.matrices import inverse_projection_matrix, projection_matrix
    from .result.compare import difference
    from .result.pooling import pool
    from .result.record import Result

__all__ = [
    "Result",
    "__version__",
    "difference",
    "find_rows_used",
    "from_angles",
    "from_histogram",
    "inverse_projection_matrix",
    "load_result",
    "measure",
    "measure_volume",
    "pool",
    "projection_matrix",
    "read_image",
    "read_table",
    "save_result",
]

# Names load on first use, so that napari's start and `fibre-odf --help` pay nothing for them.
_HOMES = {
    "Result": "result.record",
    "difference": "result.compare",
    "find_rows_used": "io.data_bar",
    "from_angles": "pipeline",
    "from_histogram": "pipeline",
    "inverse_projection_matrix": "projection.matrices",
    "load_result": "io.result_file",
    "measure": "pipeline",
    "measure_volume": "pipeline",
    "pool": "result.pooling",
    "projection_matrix": "projection.matrices",
    "read_image": "io.images",
    "read_table": "io.tables",
    "save_result": "io.result_file",
}


def __getattr__(name: str) -> Any:
    if name in ("projection", "simulate"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
