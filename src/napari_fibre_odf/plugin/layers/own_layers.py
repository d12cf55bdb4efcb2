"""The layers that the plugin adds to the viewer: one for each role, updated in place."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from napari.layers import Layer

from .overlays import AXIS, DATA_BAR, DIRECTOR, FIELD, LEFT_OUT, OVERLAYS, Overlay
from .stacks import METADATA

_STACKING = (*OVERLAYS, FIELD, LEFT_OUT, DATA_BAR, AXIS, DIRECTOR)


def role_of(layer: Any) -> str | None:
    """What `layer` shows, if the plugin made it. A user's duplicate is the user's."""
    return None if layer.source.parent else layer.metadata.get(METADATA, {}).get("role")


class OwnLayers:
    """`busy` is true while the plugin itself is changing layers."""

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self.busy = False

    def find(self, role: str) -> Any:
        return next((layer for layer in self._viewer.layers if role_of(layer) == role), None)

    def update(
        self, roles: Iterable[str], overlays: Mapping[str, Overlay], over: Iterable[str] = ()
    ) -> None:
        """Show `overlays` above the layers named `over`, and remove any others of `roles`."""
        with self._undisturbed():
            for role in roles:
                layer, overlay = self.find(role), overlays.get(role)
                if layer is not None and not (overlay and layer.ndim == _ndim(overlay)):
                    self._viewer.layers.remove(layer)
                    layer = None
                if overlay and layer is None:
                    self._add(role, overlay)
                elif overlay:
                    _refill(layer, overlay)
            layers = self._viewer.layers
            top = max((layers.index(name) for name in over if name in layers), default=0)
            if overlays and (hidden := [i for i in range(top) if role_of(layers[i])]):
                layers.move_multiple(hidden, top + 1)

    def _add(self, role: str, overlay: Overlay) -> None:
        keywords = {**overlay.placement, **overlay.meaning, **overlay.look}
        layer = Layer.create(
            overlay.data, {**keywords, "metadata": {METADATA: {"role": role}}}, overlay.kind
        )
        if role == DATA_BAR:
            layer.editable = False
        elif role == AXIS:
            layer.current_edge_color = overlay.meaning["edge_color"]
            layer.current_edge_width = overlay.meaning["edge_width"]
        layers = self._viewer.layers
        above = _STACKING[_STACKING.index(role) + 1 :]
        place = next((i for i, each in enumerate(layers) if role_of(each) in above), len(layers))
        layers.insert(place, layer)

    @contextmanager
    def _undisturbed(self) -> Iterator[None]:
        """Adding a layer selects it, which would take the user's drawing tool away."""
        layers = self._viewer.layers
        selected, was_busy = set(layers.selection), self.busy
        self.busy = True
        try:
            yield
        finally:
            selected = {layer for layer in selected if layer in layers}
            if selected and selected != set(layers.selection):
                layers.selection = selected
            self.busy = was_busy


def _ndim(overlay: Overlay) -> int:
    return len(overlay.placement["scale"])


def _refill(layer: Any, overlay: Overlay) -> None:
    for name, value in overlay.placement.items():
        current = layer.affine.affine_matrix if name == "affine" else getattr(layer, name)
        if not (current == value if name == "units" else np.array_equal(current, value)):
            setattr(layer, name, value)
    if overlay.kind == "shapes":
        # Setting the same shape again would deselect it under the user's hand.
        if [np.shape(each) for each in layer.data] != [overlay.data[0].shape] or not np.allclose(
            layer.data[0], overlay.data[0], atol=0.01
        ):
            layer.data = [(overlay.data[0], overlay.look["shape_type"])]
        layer.editable = role_of(layer) != DATA_BAR
    else:
        layer.data = overlay.data
    for name, value in overlay.meaning.items():
        if name == "contrast_limits":
            layer.contrast_limits_range = value
        setattr(layer, name, value)
