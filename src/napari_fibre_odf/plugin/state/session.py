"""The dock's state. Views read it and listen to its signals; it knows nothing of Qt."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

from psygnal import Signal

from ...analysis.result import Result
from .measurement import Measurement
from .settings import Settings


@dataclass(frozen=True)
class Status:
    """How one kind of work stands. `progress` is None unless it is running."""

    text: str = ""
    is_problem: bool = False
    progress: float | None = None


@dataclass(eq=False)
class Profile:
    """The planes measured so far along one slider. A sentence stands for a plane that failed."""

    name: str
    count: int
    planes: list[Measurement | str] = field(default_factory=list)

    @property
    def results(self) -> list[Result | None]:
        return [plane.result if isinstance(plane, Measurement) else None for plane in self.planes]


class Session:
    settings_changed = Signal(frozenset)
    layers_changed = Signal()
    shown_changed = Signal()
    kept_changed = Signal()
    profile_changed = Signal()
    batch_changed = Signal()
    status_changed = Signal(str)

    def __init__(self) -> None:
        self.settings = Settings()
        #: The layers that can be measured, and those that can give a region.
        self.sources: list[Any] = []
        self.regions: list[Any] = []
        #: The latest results, one for each region, and which of them is on show.
        self.entries: list[Measurement] = []
        self.position = 0
        self.kept: list[Measurement] = []
        self.unticked: set[str] = set()
        self.profile: Profile | None = None
        self.batch_rows: list[dict[str, Any]] = []
        self._statuses: dict[str, Status] = {}
        self._rows_used: WeakKeyDictionary[Any, int | None] = WeakKeyDictionary()

    def set(self, **values: Any) -> None:
        """Change settings, and announce the names of those that differ."""
        before = self.settings.source
        if before is not None and (source := values.get("source", before)) is not before:
            # Where the data bar starts is a fact about one layer.
            self._rows_used[before] = self.settings.rows_used
            values.setdefault("rows_used", None if source is None else self._rows_used.get(source))
        is_another = values.get("region", self.settings.region) != self.settings.region
        if is_another and self.settings.find_specimen == "edges":
            values.setdefault("find_specimen", True)  # That was for the labels made by hand.
        changed = frozenset(k for k, v in values.items() if getattr(self.settings, k) != v)
        if changed:
            self.settings = replace(self.settings, **values)
            self.settings_changed.emit(changed)

    @property
    def shown(self) -> Measurement | None:
        return self.entries[self.position] if self.entries else None

    def show(self, entries: Sequence[Measurement]) -> None:
        """Replace the latest results, staying on the same region if it is still there."""
        names = [entry.name for entry in entries]
        self.position = (
            names.index(self.shown.name) if self.shown and self.shown.name in names else 0
        )
        self.entries = list(entries)
        self.shown_changed.emit()

    def choose(self, position: int) -> None:
        if position != self.position and 0 <= position < len(self.entries):
            self.position = position
            self.shown_changed.emit()

    def status(self, work: str) -> Status:
        return self._statuses.get(work, Status())

    def report(self, work: str, status: Status) -> None:
        if status != self.status(work):
            self._statuses[work] = status
            self.status_changed.emit(work)

    @property
    def ticked(self) -> list[Measurement]:
        return [entry for entry in self.kept if entry.name not in self.unticked]

    def keep(self, entries: Iterable[Measurement]) -> None:
        """Add to the list, under names of their own and without their pixels."""
        for entry in entries:
            self.kept.append(replace(entry.without_pixels(), name=self._free_name(entry.name)))
        self.kept_changed.emit()

    def rename(self, position: int, name: str) -> None:
        entry, name = self.kept[position], name.strip()
        if name and name != entry.name:
            self.kept[position] = replace(entry, name=self._free_name(name))
            if entry.name in self.unticked:
                self.unticked ^= {entry.name, self.kept[position].name}
        self.kept_changed.emit()

    def tick(self, entries: Iterable[Measurement], ticked: bool) -> None:
        names = {entry.name for entry in entries}
        self.unticked = self.unticked - names if ticked else self.unticked | names
        self.kept_changed.emit()

    def discard(self, entries: Sequence[Measurement]) -> None:
        self.kept = [entry for entry in self.kept if entry not in entries]
        self.tick(entries, True)

    def _free_name(self, name: str) -> str:
        taken = {entry.name for entry in self.kept}
        numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
        return name if name not in taken else next(n for n in numbered if n not in taken)
