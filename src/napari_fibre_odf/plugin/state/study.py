"""The rows of the Study table, with undo."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from psygnal import Signal

from ...study.groups import Group
from ...study.row import Row

_UNDO_STEPS = 50


class Study:
    #: With the number of rows that are new at the end; 0 for any other change.
    changed = Signal(int)
    groups_changed = Signal()

    def __init__(self) -> None:
        #: Replaced on every change, never altered, so that any thread may keep it.
        self.rows: tuple[Row, ...] = ()
        self.groups: list[Group] = []
        self.path: Path | None = None
        #: The open layers that rows were measured in, by the rows' keys.
        self.layers: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._saved: tuple[Row, ...] = ()
        self._undo: deque[tuple[tuple[Row, ...], Path | None]] = deque(maxlen=_UNDO_STEPS)

    @property
    def is_saved(self) -> bool:
        return not self.rows or set(self.rows) == set(self._saved)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    def add(self, rows: Iterable[Row]) -> None:
        if rows := tuple(rows):
            self.rows += rows
            # Undoing an earlier step must not take these away.
            self._undo = deque(((each + rows, path) for each, path in self._undo), _UNDO_STEPS)
            self.changed.emit(len(rows))

    def remove(self, keys: Collection[str]) -> None:
        self._become(row for row in self.rows if row.key not in keys)

    def edit(self, keys: Collection[str], **values: Any) -> None:
        self._become(replace(row, **values) if row.key in keys else row for row in self.rows)

    def update(self, key: str, measured: Row) -> None:
        """Put a new measurement in a row, which keeps its name, group and place."""
        self._become(
            replace(measured, key=key, name=row.name, group=row.group) if row.key == key else row
            for row in self.rows
        )

    def sort(self, value: Callable[[Row], Any], descending: bool) -> None:
        """Rows whose value is None go last."""
        known = sorted(
            (r for r in self.rows if value(r) is not None), key=value, reverse=descending
        )
        self.rows = (*known, *(row for row in self.rows if value(row) is None))
        self.changed.emit(0)

    def open(self, rows: Sequence[Row], path: Path) -> None:
        """Show a saved study. Rows that were not saved stay, after it."""
        unsaved = () if self.is_saved else self.rows
        self._saved = tuple(rows)
        self._become((*rows, *unsaved), path)

    def mark_saved(self, rows: tuple[Row, ...], path: Path) -> None:
        self._saved, self.path = rows, path
        self.changed.emit(0)

    def undo(self) -> None:
        if self._undo:
            self.rows, self.path = self._undo.pop()
            self.changed.emit(0)

    def set_groups(self, groups: list[Group]) -> None:
        self.groups = groups
        self.groups_changed.emit()

    def _become(self, rows: Iterable[Row], path: Path | None = None) -> None:
        self._undo.append((self.rows, self.path))
        self.rows = tuple(rows)
        # An emptied table is a new study, which must not be saved over the last.
        self.path = (path or self.path) if self.rows else None
        self.changed.emit(0)
