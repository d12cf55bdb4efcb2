"""The plane that an image layer has on show."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image

from ..._typing import Floats
from ...source import lazy
from .frames import Frame, View, scaling

#: The key in ``layer.metadata`` under which the plugin keeps its own facts.
METADATA = "fibre_odf"


@dataclass(frozen=True, eq=False)
class Stack:
    """A snapshot of an Image or Labels layer."""

    name: str
    frame: Frame
    levels: tuple[Any, ...]
    multiscale: bool
    is_grey: bool
    path: Path | None
    reader: str | None
    facts: dict[str, Any]

    @classmethod
    def of(cls, layer: Any, viewer: Any) -> Stack:
        facts = dict(layer.metadata.get(METADATA, {}))
        path = facts.get("path") or layer.source.path
        return cls(
            layer.name,
            Frame.of(layer, viewer),
            tuple(layer.data) if layer.multiscale else (layer.data,),
            layer.multiscale,
            isinstance(layer, Image) and not layer.rgb and layer.colormap.name.startswith("gray"),
            Path(path) if path else None,
            layer.source.reader_plugin,
            facts,
        )

    def plane(self, view: View, level: int = 0) -> Plane:
        """The plane at the sliders of `view`, at `level` or else the coarsest there is."""
        level = min(level, len(self.levels) - 1)
        data, ndim = self.levels[level], self.frame.ndim
        factors = np.divide(self.levels[0].shape[:ndim], data.shape[:ndim])
        shown = self.frame.order(view)[-2:]
        index: list[int | None] = []
        for axis, at in enumerate(np.rint(self.frame.position(view))):
            if axis not in shown and not 0 <= at < self.levels[0].shape[axis]:
                raise ValueError(
                    f"“{self.name}” has no plane at this position. Move the slider to one."
                )
            coarse = min(round(at / factors[axis]), data.shape[axis] - 1)
            index.append(None if axis in shown else coarse)
        step = factors[shown]
        to_layer = scaling(step, (step - 1) / 2)
        return Plane(self, view, level, tuple(index), shown[0] > shown[1], to_layer)

    def slider(self, view: View, last_used: int) -> int:
        """The dimension to step along: the viewer's last used slider if the layer has it."""
        sliders = [a for a in self.frame.order(view)[:-2] if self.levels[0].shape[a] > 1]
        if not sliders:
            raise ValueError(f"“{self.name}” has only one plane. Choose a stack.")
        wanted = last_used - (len(view.order) - self.frame.ndim)
        return wanted if wanted in sliders else sliders[-1]


@dataclass(frozen=True, eq=False)
class Plane:
    """One plane of a `Stack`. `to_layer` maps its pixels, as shown, to the layer's own."""

    stack: Stack
    view: View
    level: int
    index: tuple[int | None, ...]
    transposed: bool
    to_layer: Floats

    @property
    def to_canvas(self) -> Floats:
        return self.stack.frame.to_canvas(self.view) @ self.to_layer

    @property
    def numbers(self) -> list[int]:
        """The position along each slider."""
        return [at for at in self.index if at is not None]

    def stored(self) -> Any:
        """The pixels in the array's own order, still lazy."""
        return lazy.select(self.stack.levels[self.level], self.index)

    def shown(self, stored: Any) -> Any:
        return lazy.transposed(stored) if self.transposed else stored

    def code(self) -> str:
        """Python for `stored`, to run in napari's console."""
        return data_code(self.stack.name, self.level if self.stack.multiscale else None, self.index)


def data_code(layer: str, level: int | None, index: tuple[int | None, ...]) -> str:
    """Python for the data of a `layer` at `index`, in which None marks the axes to keep."""
    code = f"viewer.layers[{layer!r}].data" + ("" if level is None else f"[{level}]")
    if any(at is not None for at in index):
        code += f"[{', '.join(':' if at is None else str(at) for at in index)}]"
    return code
