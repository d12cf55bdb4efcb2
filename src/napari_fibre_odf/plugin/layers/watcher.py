"""Follows the viewer: which layers there are, and when what was measured has changed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from napari.layers import Image, Labels, Layer, Shapes, Vectors
from psygnal import Signal

from ..napari_versions import camera_of, resize_events
from ..state.session import Session
from ..state.settings import VISIBLE_AREA, WHOLE_IMAGE
from .overlays import AXIS
from .own_layers import OwnLayers, role_of
from .volumes import Volume

_CONTENT_EVENTS = ("data", "paint", "scale", "translate", "rotate", "shear", "affine", "units")
_UNFINISHED = ("adding", "removing", "changing")


class Watcher:
    view_changed = Signal()
    dims_changed = Signal()
    edited = Signal(object)
    input_removed = Signal(object)
    axis_edited = Signal(int)
    zoomed = Signal()

    def __init__(self, viewer: Any, session: Session, own: OwnLayers) -> None:
        self._viewer, self._session, self._own = viewer, session, own
        self._links: list[tuple[Any, Callable[..., None]]] = []
        self._slice = self.current_slice()
        session.settings_changed.connect(self._on_settings)

    def start(self) -> None:
        self._list_layers()
        self._connect()

    def stop(self) -> None:
        for emitter, callback in self._links:
            emitter.disconnect(callback)
        self._links.clear()

    def _connect(self) -> None:
        self.stop()
        viewer, settings = self._viewer, self._session.settings
        layers, dims, camera = viewer.layers.events, viewer.dims.events, camera_of(viewer).events
        self._links = [
            (layers.inserted, self._on_inserted),
            (layers.removed, self._on_removed),
            (layers.reordered, self._list_layers),
            (viewer.layers.selection.events.active, self._on_selected),
            (camera.zoom, self._on_zoom),
            *((each, self._on_dims) for each in (dims.point, dims.order, dims.ndisplay)),
        ]
        if settings.region == VISIBLE_AREA:
            moves = (camera.center, camera.zoom, *resize_events(viewer))
            self._links += [(each, self._on_moved) for each in moves]
        for layer in {*self._session.sources, *self._session.regions}:
            names = [name for name in _CONTENT_EVENTS if name in layer.events]
            self._links += [(layer.events[name], self._on_content) for name in names]
            self._links.append((layer.events.name, self._list_layers))
        if isinstance(settings.region, Labels):
            self._links.append((settings.region.events.set_data, self._on_repainted))
        if (line := self._own.find(AXIS)) is not None:
            self._links.append((line.events.data, self._on_axis))
        for emitter, callback in self._links:
            emitter.connect(callback)

    def _on_settings(self, changed: frozenset[str]) -> None:
        if changed & {"source", "region", "volume"} and self._links:
            self._slice = self.current_slice()
            self._connect()
        if "source" in changed and (source := self._session.settings.source) is not None:
            self._bring_forward(source)

    def _bring_forward(self, source: Any) -> None:
        """Select `source`, and hide the images that would pass for it under its overlays."""
        layers = self._viewer.layers
        if not isinstance(source, Image) or source not in layers:
            return
        source.visible = True
        low, high = source.extent.world[:, -2:]
        for other in layers[layers.index(source) + 1 :]:
            if isinstance(other, Image) and role_of(other) is None and other.opacity == 1:
                its_low, its_high = other.extent.world[:, -2:]
                overlaps = (its_low < high).all() and (low < its_high).all()
                if overlaps and other.blending.startswith(("translucent", "opaque")):
                    other.visible = False
        if isinstance(active := layers.selection.active, Image) and role_of(active) is None:
            layers.selection.active = source

    def _on_selected(self, event: Any) -> None:
        layer = event.value
        if isinstance(layer, Image) and not self._own.busy and layer in self._session.sources:
            self._session.set(source=layer)

    def _list_layers(self, event: Any = None) -> None:
        session, layers = self._session, self._viewer.layers
        theirs = [layer for layer in reversed(layers) if role_of(layer) is None]
        session.sources = [each for each in theirs if isinstance(each, Image | Vectors | Shapes)]
        session.regions = [each for each in theirs if isinstance(each, Shapes | Labels)]
        source, region = session.settings.source, session.settings.region
        if source not in session.sources:
            # Shapes come last: they are more often regions than traced fibres.
            ranked = sorted(
                session.sources,
                key=lambda each: (isinstance(each, Shapes), each is not layers.selection.active),
            )
            source = next(iter(ranked), None)
        if isinstance(region, Layer) and region not in session.regions:
            region = WHOLE_IMAGE
        session.set(source=source, region=region)
        session.layers_changed.emit()

    def _on_inserted(self, event: Any) -> None:
        layer = event.value
        self._list_layers()
        if role_of(layer) in (AXIS, None):
            self._connect()
        if isinstance(layer, Image) and role_of(layer) is None:
            self._session.set(source=layer)

    def _on_removed(self, event: Any) -> None:
        if role_of(event.value) is None:
            self.input_removed.emit(event.value)
        self._list_layers()
        if role_of(event.value) is None:
            self._session.images.pop(event.value, None)
            self._connect()

    def current_slice(self) -> object:
        """What decides the source's plane. Adding a layer of more dimensions does not change it."""
        dims, source = self._viewer.dims, self._session.settings.source
        if self._session.settings.volume and isinstance(source, Image):
            with suppress(ValueError):  # The slider of its depth does not change a volume.
                return Volume.of(source, self._viewer, any_axis=True).index
        offset = dims.ndim - (2 if source is None else source.ndim)
        order = [axis for axis in dims.order if axis >= offset]
        point = [dims.point[axis] for axis in order[:-2]]
        return dims.ndisplay, [axis - offset for axis in order], point

    def _on_dims(self, event: Any) -> None:
        current = self.current_slice()
        if current != self._slice:
            self._slice = current
            self.view_changed.emit()
        self.dims_changed.emit()

    def _on_zoom(self, event: Any) -> None:
        self.zoomed.emit()

    def _on_content(self, event: Any) -> None:
        if str(getattr(event, "action", "")) not in _UNFINISHED:
            self.edited.emit(event.source)

    def _on_moved(self, event: Any) -> None:
        self.edited.emit(self._session.settings.source)

    def _on_repainted(self, event: Any) -> None:
        # Undo and redo announce themselves only by a redraw.
        if self._session.settings.live and not self._own.busy:
            self.edited.emit(self._session.settings.region)

    def _on_axis(self, event: Any) -> None:
        if not self._own.busy and str(event.action) in ("added", "changed"):
            self.axis_edited.emit(int(event.data_indices[-1]) if len(event.data_indices) else -1)
