"""Decides what to compute when: the only link between the viewer, the state and the workers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np
from napari.layers import Image
from qtpy.QtCore import QObject

from .layers.files import Misread, image_layer
from .layers.overlay_sync import OverlaySync
from .layers.overlays import specimen_labels
from .layers.own_layers import OwnLayers
from .layers.rois import roi_layer
from .layers.stacks import METADATA, Stack
from .layers.watcher import Watcher
from .samples import sample_layer
from .state.measurement import Measurement
from .state.session import ImageState, Session, Status
from .state.settings import INVERTING, MEASURING, OF_THE_IMAGE, WHOLE_IMAGE, Settings
from .work.runner import Runner, Task, single_shot
from .work.volume_job import job_for

_DEBOUNCE_MS = 40


class Controller(QObject):
    def __init__(self, viewer: Any, session: Session, parent: Any) -> None:
        super().__init__(parent)
        self.viewer, self.session = viewer, session
        self.runner = Runner(session, self)
        self._own = OwnLayers(viewer)
        self._watcher = Watcher(viewer, session, self._own)
        self.overlays = OverlaySync(viewer, session, self.runner, self._own, self)
        #: The layers that each kind of work is reading.
        self._inputs: dict[str, Sequence[Any]] = {}
        #: A result on show that is not the image's own, such as a pool or a table's.
        self._guest: ImageState | None = None
        #: The layer that was opened only to look at a row of the study.
        self._viewed: Any = None
        #: Layers that napari misread, each of which has a corrected one.
        self.superseded: WeakSet[Any] = WeakSet()
        self._debounce = single_shot(self, self.measure)
        session.settings_changed.connect(self._on_settings)
        self._watcher.edited.connect(self._on_edited)
        self._watcher.view_changed.connect(self._on_input_changed)
        self._watcher.dims_changed.connect(self.overlays.resume)
        self._watcher.input_removed.connect(self._on_removed)
        self._watcher.axis_edited.connect(self.overlays.read_axis)
        self._watcher.zoomed.connect(self.overlays.follow_zoom)

    @property
    def is_busy(self) -> bool:
        return self.runner.is_running() or self._debounce.isActive() or self.overlays.is_pending

    def start(self) -> None:
        self._watcher.start()

    def stop(self) -> None:
        self._debounce.stop()
        self.overlays.stop()
        self.runner.cancel_all()
        self._watcher.stop()

    def teardown(self) -> Callable[[], None]:
        """What to call once Qt has deleted the dock. It touches nothing of Qt."""
        return partial(_abandon, self.runner, self._watcher)

    def warm_up(self) -> None:
        """Load or compile the estimator while the user is still choosing what to measure."""
        self.runner.start("warm-up", lambda task: _warm_up(), lambda _: None)

    def measure(self) -> None:
        self._debounce.stop()
        self.runner.cancel("open")
        settings, state = self.session.settings, self.session.image
        if settings.source is self._viewed:  # The user is working on it, so it stays.
            self._viewed = None
        try:
            job = job_for(self.viewer, settings)
        except ValueError as error:
            self.runner.cancel("measure")
            self._on_failed(state, error)
            return
        plane, state.is_edited = self._watcher.current_slice(), False
        if state.results:  # Until the new ones come.
            state.plane = None if self.session.is_outdated else state.plane

        def done(outcome: tuple[list[Measurement], list[str]]) -> None:
            self._adopt(state, outcome[0], settings, plane)
            if outcome[1]:
                more = f" ({len(outcome[1]) - 1} more failed.)" if len(outcome[1]) > 1 else ""
                self.session.report("measure", Status(outcome[1][0] + more, is_problem=True))

        def failed(error: Exception) -> None:
            if isinstance(error, Misread):
                self.reopen(settings.source, error)
                self.measure()
            else:
                self._on_failed(state, error)

        self.reading("measure", (settings.source, settings.region))
        self.runner.start("measure", lambda task: job.run(task.progress), done, failed)

    def reading(self, work: str, layers: Sequence[Any]) -> None:
        """Have `work` stopped if one of `layers` is removed."""
        self._inputs[work] = layers

    def show(self, measurement: Measurement | None) -> None:
        """Put a result from elsewhere on show, until an image is chosen or measured."""
        self._debounce.stop()
        self.runner.cancel("measure")
        self.session.report("measure", Status())
        inversion = self.session.settings.inversion_keywords()
        self._guest = ImageState(results=[measurement] if measurement else [], inversion=inversion)
        self._invert()

    def show_on_image(self, measurement: Measurement) -> None:
        """Make `measurement`, taken from the chosen image earlier, that image's result."""
        self.show(measurement)
        settings, state = self.session.settings, self.session.image
        plane = self._watcher.current_slice()
        try:
            job = job_for(self.viewer, replace(settings, region=WHOLE_IMAGE))
        except ValueError as error:
            self.runner.fail("open", error)
            return

        def done(located: Measurement) -> None:
            state.is_edited = False
            self._adopt(state, [located], settings, plane)

        def failed(error: Exception) -> None:
            if isinstance(error, Misread):
                self.reopen(settings.source, error)
                self.show_on_image(measurement)
            else:
                self.runner.fail("open", error)

        self.reading("open", [settings.source])
        self.runner.start("open", lambda task: job.locate(measurement), done, failed)

    def go_to(self, layer: Any, plane: Sequence[int]) -> None:
        """Choose `layer`, and move its sliders to `plane`."""
        self.session.set(source=layer)
        if plane and len(plane) == layer.ndim - 2:
            dims, offset = self.viewer.dims, self.viewer.dims.ndim - layer.ndim
            sliders = sorted(axis for axis in dims.order[:-2] if axis >= offset)
            position = np.zeros(layer.ndim)
            position[np.subtract(sliders, offset)] = plane
            world = layer.data_to_world(position)
            dims.set_point(sliders, [world[axis - offset] for axis in sliders])

    def add_for_viewing(self, data: Any, keywords: dict[str, Any]) -> Any:
        """Open an image in place of the last one opened so, unless that has been measured again."""
        earlier, self._viewed = self._viewed, self.viewer.add_image(data, **keywords)
        if earlier in self.viewer.layers:
            self.viewer.layers.remove(earlier)
        self.overlays.clear()
        self.viewer.reset_view()
        return self._viewed

    def edit_specimen(self) -> None:
        """Make the specimen on show a Labels layer, and measure what is painted there instead."""
        measurement = self.session.shown
        if (
            measurement is None
            or measurement.location is None
            or measurement.result.internal.specimen is None
        ):
            problem = "There is no specimen to edit yet. Tick “Find it”, and press Measure."
            self.runner.fail("measure", ValueError(problem))
            return
        data, keywords = specimen_labels(measurement.location, measurement.result)
        labels = self.viewer.add_labels(data, **keywords)
        labels.brush_size, labels.mode = max(4, max(data.shape) // 30), "paint"
        self.session.set(region=labels, each_region=False, find_specimen="edges")
        self.measure()

    def open_image(self, path: Path) -> None:
        self._open(lambda task: image_layer(path))

    def open_rois(self, path: Path) -> None:
        """Lay ImageJ's ROIs over the chosen image, and make them its region."""
        source = self.session.settings.source
        image = Stack.of(source, self.viewer) if isinstance(source, Image) else None

        def done(layer: tuple[Any, dict[str, Any]]) -> None:
            shapes = self.viewer.add_shapes(layer[0], **layer[1])
            if image is not None:
                self.session.set(source=source)
                self.session.set(region=shapes)

        self.reading("measure", [source])
        self.runner.start("measure", lambda task: roi_layer(path, image), done)

    def open_sample(self, key: str) -> None:
        self._open(lambda task: sample_layer(key))

    def _open(self, read: Callable[[Task], tuple[Any, dict[str, Any]]]) -> None:
        def done(layer: tuple[Any, dict[str, Any]]) -> None:
            added = self.viewer.add_image(layer[0], **layer[1])
            if truth := added.metadata[METADATA].get("truth"):
                self.session.set(imaging=truth["imaging"])
            self.measure()

        self.runner.start("measure", read, done)

    def reopen(self, layer: Any, misread: Misread) -> None:
        """Show and choose the file as it is meant. The first layer stays, hidden."""
        facts = misread.keywords["metadata"][METADATA]
        session = self.session
        before, state = session.settings_for(layer), session.state_of(layer)
        earlier = (each for each in self.session.sources if each.metadata.get(METADATA) == facts)
        corrected = next(earlier, None)
        if corrected is None:
            place = {}
            if misread.data.ndim - misread.keywords["rgb"] == layer.ndim:
                place = Stack.of(layer, self.viewer).frame.placement
            corrected = self.viewer.add_image(misread.data, **misread.keywords, **place)
            layers = self.viewer.layers
            layers.move(layers.index(corrected), layers.index(layer) + 1)
        layer.visible, corrected.visible = False, True
        session.set(source=corrected, **{name: getattr(before, name) for name in OF_THE_IMAGE})
        session.image.drawn_axis, session.image.row = state.drawn_axis, state.row
        self.superseded.add(layer)

    def _adopt(
        self,
        state: ImageState,
        measurements: Sequence[Measurement],
        settings: Settings,
        plane: object,
    ) -> None:
        state.results, state.inversion = list(measurements), settings.inversion_keywords()
        state.measured_with, state.plane = settings, plane
        if state is self.session.image:
            self._guest = None
            self._invert()

    def _invert(self) -> None:
        """Show the results for the axis, kernel and order that are set now."""
        session = self.session
        state, now = self._guest or session.image, session.settings.inversion_keywords()
        session.mark_outdated(state.is_outdated(session.settings, self._watcher.current_slice()))
        measurements = state.results
        changes = {name: value for name, value in now.items() if value != state.inversion.get(name)}
        if not measurements or not changes:
            self.runner.cancel("invert")
            session.show(measurements)
            return

        def work(task: Task) -> list[Measurement]:
            inverted = []
            for measurement in measurements:
                task.progress(0.0)
                inverted.append(measurement.inverted(changes))
            return inverted

        def failed(error: Exception) -> None:
            session.show([])
            self.runner.fail("measure", error)

        self.runner.start("invert", work, session.show, failed)

    def _on_failed(self, state: ImageState, error: Exception) -> None:
        # An old number under a new problem would pass for the answer.
        self._adopt(state, [], self.session.settings, None)
        self.runner.fail("measure", error)

    def _on_settings(self, changed: frozenset[str]) -> None:
        session = self.session
        if "source" in changed:
            self._guest = None
            if session.settings.source is None:  # The last numbers stay, without their pixels.
                measurements = [
                    measurement.without_pixels() for measurement in session.measurements
                ]
                self._guest = ImageState(
                    results=measurements, inversion=session.settings.inversion_keywords()
                )
            else:
                session.show([])  # Not for an instant may another image's numbers stand.
            if not self.runner.is_running("measure"):
                session.report("measure", Status())
            self._invert()
        elif changed & INVERTING:
            self._invert()
        if changed & MEASURING:
            self._on_input_changed()
        elif "live" in changed:
            self._debounce.start(_DEBOUNCE_MS) if session.settings.live else self._debounce.stop()

    def _on_edited(self, layer: Any) -> None:
        for source, state in self.session.images.items():
            region = state.measured_with and state.measured_with.region
            state.is_edited |= layer is source or layer is region
        if layer in (self.session.settings.source, self.session.settings.region):
            self.session.image.is_edited = True
            self._on_input_changed()

    def _on_input_changed(self) -> None:
        session = self.session
        is_outdated = session.image.is_outdated(session.settings, self._watcher.current_slice())
        session.mark_outdated(is_outdated and self._guest is None)
        is_due = is_outdated or not session.image.results or self.runner.is_running("measure")
        if is_due and session.settings.live and session.settings.source is not None:
            self.runner.cancel("measure")
            self._debounce.start(_DEBOUNCE_MS)

    def _on_removed(self, layer: Any) -> None:
        for work in [work for work, layers in self._inputs.items() if layer in layers]:
            del self._inputs[work]
            self.runner.cancel(work, "Stopped: the layer was removed.")


def _abandon(runner: Runner, watcher: Watcher) -> None:
    runner.abandon()
    watcher.stop()


@cache
def _warm_up() -> None:
    from ..pipeline import measure

    texture = np.random.default_rng(0).integers(0, 255, (128, 128), dtype=np.uint8)
    measure(texture)
