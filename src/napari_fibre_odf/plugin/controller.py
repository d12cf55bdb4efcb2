"""Decides what to compute when: the only link between the viewer, the state and the workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, QTimer

from .layers.files import Misread, image_layer
from .layers.overlay_sync import OverlaySync
from .layers.overlays import specimen_labels
from .layers.own_layers import OwnLayers
from .layers.stacks import METADATA, Stack
from .layers.watcher import Watcher
from .samples import sample_layer
from .state.measurement import Measurement
from .state.session import Profile, Session, Status
from .state.settings import INVERTING, MEASURING
from .work.jobs import Job
from .work.runner import Runner, Task

_DEBOUNCE_MS = 40


class Controller(QObject):
    def __init__(self, viewer: Any, session: Session, parent: Any) -> None:
        super().__init__(parent)
        self.viewer, self.session = viewer, session
        self.runner = Runner(session, self)
        self._own = OwnLayers(viewer)
        self._watcher = Watcher(viewer, session, self._own)
        self.overlays = OverlaySync(viewer, session, self.runner, self._own, self)
        #: The results as first computed, and the axis, kernel and order set at that time.
        self._base: tuple[list[Measurement], dict[str, Any]] = ([], {})
        #: The layers that each kind of work is reading, and the one behind the result on show.
        self._inputs: dict[str, tuple[Any, ...]] = {}
        self._outdated = False
        self._debounce = QTimer(self)
        self._debounce.setSingleShot(True)
        self._debounce.setInterval(_DEBOUNCE_MS)
        self._debounce.timeout.connect(self.measure)
        session.settings_changed.connect(self._on_settings)
        self._watcher.input_changed.connect(self._on_input_changed)
        self._watcher.input_changed.connect(self.overlays.resume)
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
        self._outdated = False
        settings = self.session.settings
        try:
            job = Job.of(self.viewer, settings)
        except ValueError as error:
            self.runner.cancel("measure")
            self._on_failed(error)
            return

        def done(outcome: tuple[list[Measurement], list[str]]) -> None:
            self._inputs["shown"] = (settings.source,)
            self._adopt(outcome[0], settings.inversion_keywords())
            if outcome[1]:
                more = f" ({len(outcome[1]) - 1} more failed.)" if len(outcome[1]) > 1 else ""
                self.session.report("measure", Status(outcome[1][0] + more, is_problem=True))
            elif self._outdated:
                self._on_input_changed()

        def failed(error: Exception) -> None:
            if isinstance(error, Misread):
                self._reopen(settings.source, error)
                self.measure()
            else:
                self._on_failed(error)

        self._inputs["measure"] = (settings.source, settings.region)
        self.runner.start("measure", lambda task: job.run(task.progress), done, failed)

    def measure_planes(self) -> None:
        """Measure every plane along the slider, and plot each as it comes."""
        session, settings = self.session, self.session.settings
        try:
            job = Job.of(self.viewer, settings)
            if not isinstance(job.source, Stack):
                raise ValueError("Only an image stack has planes to step through. Choose one.")
            axis = job.source.slider(job.view, self.viewer.dims.last_used)
        except ValueError as error:
            self.runner.fail("planes", error)
            return
        profile = session.profile = Profile(job.source.name, job.source.levels[0].shape[axis])
        session.profile_changed.emit()

        def add(plane: Measurement | str) -> None:
            profile.planes.append(plane)
            session.profile_changed.emit()

        def work(task: Task) -> None:
            for plane in job.run_planes(axis, task.progress):
                task.post(partial(add, plane))

        def failed(error: Exception) -> None:
            if isinstance(error, Misread):
                self._reopen(settings.source, error)
                self.measure_planes()
            else:
                self.runner.fail("planes", error)

        self._inputs["planes"] = (settings.source, settings.region)
        self.runner.start("planes", work, lambda _: None, failed)

    def show(self, entry: Measurement) -> None:
        """Put a kept result on show, in place of the latest measurement."""
        self._debounce.stop()
        self.runner.cancel("measure")
        self.session.report("measure", Status())
        self._inputs.pop("shown", None)
        self._adopt([entry], self.session.settings.inversion_keywords())

    def edit_specimen(self) -> None:
        """Make the specimen on show a Labels layer, and measure what is painted there instead."""
        entry = self.session.shown
        if entry is None or entry.site is None or entry.result._specimen is None:
            problem = "There is no specimen to edit yet. Tick “Find it”, and press Measure."
            self.runner.fail("measure", ValueError(problem))
            return
        data, keywords = specimen_labels(entry.site, entry.result)
        labels = self.viewer.add_labels(data, **keywords)
        labels.brush_size, labels.mode = max(4, max(data.shape) // 30), "paint"
        self.session.set(region=labels, each_region=False, find_specimen="edges")
        self.measure()

    def open_image(self, path: Path) -> None:
        self._open(lambda task: image_layer(path))

    def open_sample(self, key: str) -> None:
        self._open(lambda task: sample_layer(key))

    def _open(self, read: Callable[[Task], tuple[Any, dict[str, Any]]]) -> None:
        def done(layer: tuple[Any, dict[str, Any]]) -> None:
            added = self.viewer.add_image(layer[0], **layer[1])
            if truth := added.metadata[METADATA].get("truth"):
                self.session.set(imaging=truth["imaging"])
            self.measure()

        self.runner.start("measure", read, done)

    def _reopen(self, layer: Any, misread: Misread) -> None:
        """Show and choose the file as it is meant. The first layer stays, hidden."""
        facts = misread.keywords["metadata"][METADATA]
        rows_used = self.session.settings.rows_used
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
        self.session.set(source=corrected, rows_used=rows_used)
        if self.overlays.drawn_on is layer:
            self.overlays.drawn_on = corrected

    def _adopt(self, entries: Sequence[Measurement], inversion: dict[str, Any]) -> None:
        self._base = (list(entries), inversion)
        self._invert()

    def _invert(self) -> None:
        entries, before = self._base
        now = self.session.settings.inversion_keywords()
        changes = {name: value for name, value in now.items() if value != before.get(name)}
        if not entries or not changes:
            self.runner.cancel("invert")
            self.session.show(entries)
            return

        def work(task: Task) -> list[Measurement]:
            inverted = []
            for entry in entries:
                task.progress(0.0)
                inverted.append(entry.inverted(changes))
            return inverted

        self.runner.start("invert", work, self.session.show, partial(self.runner.fail, "measure"))

    def _on_failed(self, error: Exception) -> None:
        self._adopt([], {})  # An old number under a new problem would pass for the answer.
        self.runner.fail("measure", error)

    def _on_settings(self, changed: frozenset[str]) -> None:
        if changed & INVERTING and self._base[0]:
            self._invert()
        if changed & MEASURING:
            self._on_input_changed()
        elif "live" in changed:
            self._debounce.start() if self.session.settings.live else self._debounce.stop()

    def _on_input_changed(self) -> None:
        self._outdated = True
        if self.session.settings.live:
            self.runner.cancel("measure")
            self._debounce.start()
        elif not self.runner.is_running("measure"):
            stale = self._base[0] and "shown" in self._inputs
            text = "Changed since this result. Press Measure, or tick Live." if stale else ""
            self.session.report("measure", Status(text))

    def _on_removed(self, layer: Any) -> None:
        if self.overlays.forget_axis(layer):
            if layer in self._inputs.get("shown", ()):  # Its own result keeps the drawn axis.
                inversion = {**self.session.settings.inversion_keywords(), "axis": None}
                self._base = (list(self.session.entries), inversion)
            self.session.set(axis=None)
        for work in [work for work, layers in self._inputs.items() if layer in layers]:
            del self._inputs[work]
            self.runner.cancel(work, "Stopped: the layer was removed.")
            if work == "shown":  # The numbers stay; the pixels and the overlays go.
                entries, inversion = self._base
                self._adopt([entry.without_pixels() for entry in entries], inversion)


def _abandon(runner: Runner, watcher: Watcher) -> None:
    runner.abandon()
    watcher.stop()


@cache
def _warm_up() -> None:
    from ..analysis.measure import measure

    texture = np.random.default_rng(0).integers(0, 255, (128, 128), dtype=np.uint8)
    measure(texture)
