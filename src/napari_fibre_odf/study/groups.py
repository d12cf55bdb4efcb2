"""The groups of a study, each pooled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._typing import Progress
from ..io.rows import error_row, result_row
from ..result.pooling import pool
from ..result.record import Result
from .row import Row

NO_GROUP = "(no group)"


@dataclass(frozen=True, eq=False)
class Group:
    """Measured rows, and their pool or else the `problem` that allows none."""

    name: str
    rows: tuple[Row, ...]
    pooled: Result | None
    problem: str = ""

    def exported(self) -> dict[str, Any]:
        values = result_row(self.pooled) if self.pooled else error_row(self.name, self.problem)
        members = "; ".join(row.name for row in self.rows)
        return {"group": self.name, "pooled": len(self.rows), **values, "source": members}


def pool_groups(
    rows: Sequence[Row], known: Sequence[Group] = (), progress: Progress | None = None
) -> list[Group]:
    """Return the groups in the order of their first rows, reusing the pools of `known` ones."""
    members: dict[str, list[Row]] = {}
    for row in rows:
        if row.stored is not None:
            members.setdefault(row.group or NO_GROUP, []).append(row)
    earlier = {frozenset(row.stored for row in group.rows): group for group in known}
    done, groups = 0, []

    def result_of(row: Row) -> Result:
        nonlocal done
        done += 1
        if progress is not None:
            progress(done / len(rows))
        assert row.result is not None
        return row.result

    for name, its_rows in members.items():
        if (same := earlier.get(frozenset(row.stored for row in its_rows))) is not None:
            groups.append(Group(name, tuple(its_rows), same.pooled, same.problem))
            continue
        try:
            groups.append(Group(name, tuple(its_rows), pool(map(result_of, its_rows))))
        except ValueError as error:
            groups.append(Group(name, tuple(its_rows), None, str(error)))
    return groups
