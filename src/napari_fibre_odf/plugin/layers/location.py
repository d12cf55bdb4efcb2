"""Where on a layer a result was measured."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._typing import Floats
from .frames import Frame, View

if TYPE_CHECKING:
    from ...result.maps import LocalMaps


@dataclass(eq=False)
class Pixels:
    """What was measured, and its local maps once they exist: a new axis then reads no pixel."""

    image: Any
    mask: Any
    to_layer: Floats
    is_grey: bool
    maps: LocalMaps | None = None


@dataclass(frozen=True, eq=False)
class Location:
    """Where a result was measured, in the (row, column) coordinates of its layer.

    Attributes
    ----------
    extent
        The low and the high corner of what was measured.
    spacing
        The size of the layer's pixels.
    data_bar
        The low and the high corner of the strip left out, if any.
    """

    layer_name: str
    frame: Frame
    view: View
    extent: Floats
    spacing: tuple[float, float]
    data_bar: Floats | None = None
    pixels: Pixels | None = None
