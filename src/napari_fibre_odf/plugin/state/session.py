"""The dock's state. Views read it and listen to its signals."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from psygnal import Signal

from ..layers.stacks import METADATA
from .measurement import Measurement
from .settings import FOR_ALL, MEASURING, OF_THE_IMAGE, OF_THE_METHOD, WHOLE_IMAGE, Settings
from .study import Study

_DEFAULTS = Settings()


@dataclass(frozen=True)
class Status:
    """How one kind of work stands. `progress` is None unless it is running."""

    text: str = ""
    is_problem: bool = False
    progress: float | None = None


@dataclass(eq=False)
class ImageState:
    """What belongs to one layer.

    Attributes
    ----------
    settings
        Its own, as they were when the dock last left it.
    results, inversion
        As first computed, one for each region; and the axis, kernel and order of that time.
    measured_with, plane
        The settings and the plane behind them; None for results from elsewhere.
    is_edited
        Whether its pixels or its region have changed since.
    drawn_axis
        The angle of the user's own line, and its ends on the canvas.
    row
        The key of the study's row that it was opened for.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    results: list[Measurement] = field(default_factory=list)
    inversion: dict[str, Any] = field(default_factory=dict)
    measured_with: Settings | None = None
    plane: object = None
    is_edited: bool = False
    drawn_axis: tuple[float, Any] | None = None
    row: str | None = None

    def is_outdated(self, settings: Settings, plane: object) -> bool:
        if not self.results or self.measured_with is None:
            return False
        differs = any(getattr(settings, k) != getattr(self.measured_with, k) for k in MEASURING)
        return differs or self.is_edited or plane != self.plane


class Session:
    settings_changed = Signal(frozenset)
    layers_changed = Signal()
    shown_changed = Signal()
    outdated_changed = Signal()
    status_changed = Signal(str)

    def __init__(self) -> None:
        self.settings = Settings()
        #: The layers that can be measured, and those that can give a region.
        self.sources: list[Any] = []
        self.regions: list[Any] = []
        #: The state of each of the first, and under None that of results with no layer.
        self.images: dict[Any, ImageState] = {}
        #: The results on show, one for each region, and which of them is in front.
        self.measurements: list[Measurement] = []
        self.position = 0
        self.is_outdated = False
        self.study = Study()
        self._statuses: dict[str, Status] = {}

    @property
    def image(self) -> ImageState:
        return self.state_of(self.settings.source)

    def state_of(self, layer: Any) -> ImageState:
        return self.images.setdefault(layer, ImageState())

    def settings_for(self, layer: Any) -> Settings:
        """The settings that `layer` has, or would have on being chosen."""
        if layer is self.settings.source:
            return self.settings
        state, values = self.state_of(layer), {"source": layer}
        for name in OF_THE_IMAGE - self._shared():
            values[name] = state.settings.get(name, getattr(_DEFAULTS, name))
        if "volume" not in state.settings:  # The sample is meant as one.
            values["volume"] = "voxel_size" in getattr(layer, "metadata", {}).get(METADATA, {})
        if state.results:  # Otherwise the method carries over.
            values |= {k: v for k, v in state.settings.items() if k in OF_THE_METHOD}
        settings = replace(self.settings, **values)
        if not isinstance(settings.region, str) and settings.region not in self.regions:
            settings = replace(settings, region=WHOLE_IMAGE)
        if settings.region == WHOLE_IMAGE and settings.find_specimen == "edges":
            settings = replace(settings, find_specimen=True)
        return settings

    def set(self, **values: Any) -> None:
        """Change settings, and announce the names of those that differ."""
        before = after = self.settings
        if (source := values.get("source", before.source)) is not before.source:
            own = (OF_THE_IMAGE - self._shared()) | OF_THE_METHOD
            self.image.settings |= {name: getattr(before, name) for name in own}
            after = self.settings_for(source)
        if values.get("region", after.region) != after.region and after.find_specimen == "edges":
            values.setdefault("find_specimen", True)  # That was for the labels made by hand.
        after = replace(after, **values)
        changed = frozenset(k for k, v in vars(after).items() if getattr(before, k) != v)
        if changed:
            self.settings = after
            self.settings_changed.emit(changed)

    def _shared(self) -> frozenset[str]:
        shared = (names for switch, names in FOR_ALL.items() if getattr(self.settings, switch))
        return frozenset().union(*shared)

    @property
    def shown(self) -> Measurement | None:
        return self.measurements[self.position] if self.measurements else None

    def show(self, measurements: Sequence[Measurement]) -> None:
        """Replace the results on show, staying on the same region if it is still there."""
        names = [measurement.name for measurement in measurements]
        self.position = (
            names.index(self.shown.name) if self.shown and self.shown.name in names else 0
        )
        self.measurements = list(measurements)
        self.shown_changed.emit()

    def choose(self, position: int) -> None:
        if position != self.position and 0 <= position < len(self.measurements):
            self.position = position
            self.shown_changed.emit()

    def mark_outdated(self, is_outdated: bool) -> None:
        if is_outdated != self.is_outdated:
            self.is_outdated = is_outdated
            self.outdated_changed.emit()

    def status(self, work: str) -> Status:
        return self._statuses.get(work, Status())

    def report(self, work: str, status: Status) -> None:
        if status != self.status(work):
            self._statuses[work] = status
            self.status_changed.emit(work)
