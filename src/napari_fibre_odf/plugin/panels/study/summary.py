"""Under the table: the groups, a difference, and one plot."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qtpy.QtWidgets import QLabel, QWidget

from ....plots.curves import DistributionPlots
from ....plots.groups import draw_groups, draw_profile
from ....result.record import Result
from ....study.row import Row
from ...state.session import Session
from ...work.study_actions import StudyActions
from .. import wording
from ..canvas import DistributionChart, DrawnChart
from ..fields import Choice
from ..parts import ROW_HEIGHT, Grid, Text, boxed, column, row, tip

_VIEWS = {
    "points": "⟨P2⟩ by group",
    "groups": "g and f of the groups",
    "rows": "g and f of the selected rows",
    "profile": "⟨P2⟩ by plane",
}
_HEADERS = {
    "Group": "Click one to see its pooled result in the Result tab.",
    "n": "The number of fields of view.",
    "⟨P2⟩": "Of all of them pooled. ⚠ marks warnings.",
    "95% range": "From their scatter and the method's error.",
}
_MOST_CURVES = 24
_WIDE, _NARROW = 7.09, 3.54  # inches: two columns of a journal, and one


class Summary(QWidget):
    def __init__(self, session: Session, actions: StudyActions) -> None:
        super().__init__()
        self._session, self._study, self._selected = session, session.study, list[Row]()
        self.groups = Grid(_HEADERS, rows=3, wide=0)
        self.groups.cellClicked.connect(lambda at, _: actions.show_group(self._study.groups[at]))
        self.first, self.second, self.difference = Choice({}), Choice({}), Text()
        self.pair = boxed(row((self.first, 1), QLabel("minus"), (self.second, 1)))
        self.view = Choice(_VIEWS)
        self.view.native.setToolTip(tip("What to plot."))
        self.view.changed.connect(self._plot)
        self.curves, self.chart, self.note = (
            DistributionChart(session),
            DrawnChart(),
            Text(role="note"),
        )
        plots = ((self.curves, 1), (self.chart, 1))
        self.setLayout(
            column(self.groups, self.pair, self.difference, self.view, self.note, *plots)
        )
        for choice in (self.first, self.second):
            choice.changed.connect(self._compare)
        self._study.groups_changed.connect(self._on_groups)
        self._study.changed.connect(self._on_rows)
        self._on_groups()

    def select(self, rows: Sequence[Row]) -> None:
        self._selected = list(rows)
        self._compare()
        if self.view.value in ("rows", "profile"):
            self._plot()

    def figure(self) -> tuple[Callable[[Any], object], float]:
        """What draws the plot on show into a figure, from any thread; and that figure's width."""
        if self.view.value == "points":
            return partial(draw_groups, groups=self._study.groups), _NARROW
        if self.view.value == "profile":
            return partial(draw_profile, rows=self._planes()), _NARROW
        results, polar = self._results(), self._session.settings.polar_view
        return lambda figure: DistributionPlots(figure, polar=polar, stacked=False).show(
            results
        ), _WIDE

    def _results(self) -> dict[str, Result]:
        if self.view.value == "groups":
            return {g.name: g.pooled for g in self._study.groups[:_MOST_CURVES] if g.pooled}
        results: dict[str, Result] = {}
        for number, each in enumerate(self._selected[:_MOST_CURVES], 1):
            if each.result is not None:
                results[f"{each.name} ({number})" if each.name in results else each.name] = (
                    each.result
                )
        return results

    def _planes(self) -> list[Row]:
        """The rows of the selected row's stack, or else of the last one."""
        stacks = (each.stack for each in (*self._selected, *reversed(self._study.rows)))
        stack = next(filter(None, stacks), None)
        return [each for each in self._study.rows if stack and each.stack == stack]

    def _plot(self) -> None:
        view, note = self.view.value, ""
        self.curves.setVisible(view in ("groups", "rows"))
        self.chart.setVisible(view in ("points", "profile"))
        if view in ("groups", "rows"):
            self.curves.plot(results := self._results())
            if not results or len(results) == _MOST_CURVES:
                note = f"Select up to {_MOST_CURVES} rows to lay their curves over each other."
        else:
            self.chart.plot(self.figure()[0])
            note = "Crosses mark rows with warnings."
            if view == "profile" and not self._planes():
                note = "Add the planes of a stack to see their profile."
        self.note.say(note)

    def _on_rows(self, added: int) -> None:
        if added and self.view.value == "profile":
            self.chart.plot_soon(lambda: self.figure()[0])

    def _on_groups(self) -> None:
        groups = self._study.groups
        self.groups.setRowCount(len(groups))
        self.groups.setFixedHeight(ROW_HEIGHT * (min(len(groups), 5) + 1) + 8)
        for position, group in enumerate(groups):
            cells, hint = ["not pooled", ""], group.problem
            if (pooled := group.pooled) is not None:
                value = wording.number(pooled.hermans) + (" ⚠" if pooled.warnings else "")
                cells = [value, wording.span(pooled.hermans_range)]
                hint = "\n".join(warning.message for warning in pooled.warnings)
            self.groups.put(position, [group.name, str(len(group.rows)), *cells], hint)
        names = [group.name for group in groups if group.pooled]
        for choice in (self.first, self.second):
            choice.offer({name: name for name in names})
        if self.first.value == self.second.value and len(names) > 1:
            self.second.value = next(name for name in names if name != self.first.value)
        current = {each.key: each for each in self._study.rows}
        self._selected = [current[each.key] for each in self._selected if each.key in current]
        self._compare()
        self._plot()

    def _compare(self) -> None:
        pools = {group.name: group.pooled for group in self._study.groups if group.pooled}
        self.pair.setVisible(len(pools) > 1)
        lines = []
        if len(pools) > 1:
            first, second = pools[self.first.value], pools[self.second.value]
            lines = [
                "Choose two different groups."
                if first is second
                else wording.comparison(first, second)
            ]
        if len(self._selected) == 2:
            one, other = self._selected
            if one.result and other.result:
                lines.append(
                    f"{one.name} minus {other.name}: {wording.comparison(one.result, other.result)}"
                )
        self.difference.say("\n".join(lines))
