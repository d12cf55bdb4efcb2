"""⟨P2⟩ by group, and along a stack."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from ..study.groups import Group
from ..study.row import Row
from .style import PRINT, Style, fonts_for, shortened, style_axes

_MOST_LABELS = 24


def draw_groups(figure: Figure | SubFigure, groups: Sequence[Group], style: Style = PRINT) -> None:
    """Draw each field of view as a point, beside its group's pool with its 95% range."""
    figure.set_facecolor(style.background)
    axes = figure.subplots()
    style_axes(axes, style)
    for position, group in enumerate(groups):
        colour = style.curves[position % len(style.curves)]
        values = np.array([row.values["P2"] for row in group.rows])
        warned = np.array([bool(row.values["warnings"]) for row in group.rows])
        # The golden ratio spreads any number of points evenly.
        x = position - 0.3 + 0.3 * ((0.5 + np.arange(len(values)) * 0.618) % 1)
        axes.plot(x[~warned], values[~warned], "o", color=colour, ms=3.5, alpha=0.7, mew=0)
        axes.plot(x[warned], values[warned], "x", color=colour, ms=4.5)
        if (pooled := group.pooled) is not None:
            ends = pooled.hermans_range or pooled.hermans_interval or (pooled.hermans,) * 2
            reach = np.abs(np.subtract(ends, pooled.hermans))[:, None]
            axes.errorbar(
                position + 0.15, pooled.hermans, reach, fmt="D", color=colour, ms=4.5, capsize=3
            )
    ticks = range(0, len(groups), 1 + len(groups) // _MOST_LABELS)
    names = [shortened(groups[position].name, 18) for position in ticks]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 36 else {}
    axes.set_xticks(ticks, names, parse_math=False, family=fonts_for("".join(names)), **slant)
    axes.set_xlim(-0.6, max(len(groups), 1) - 0.5)
    axes.set_ylabel("⟨P₂⟩; pools with 95% range", labelpad=3)


def draw_profile(figure: Figure | SubFigure, rows: Sequence[Row], style: Style = PRINT) -> None:
    """Draw ⟨P2⟩ against the plane's number. A failure leaves a gap; a cross marks a warning."""
    figure.set_facecolor(style.background)
    axes = figure.subplots()
    style_axes(axes, style)
    rows = sorted(rows, key=lambda row: row.plane or 0)
    planes = np.array([row.plane or 0 for row in rows])
    value, low, high = (
        np.array([row.values[name] for row in rows], float)
        for name in ("P2", "P2_range_low", "P2_range_high")
    )
    warned = np.array([bool(row.values["warnings"]) for row in rows], bool)
    axes.plot(planes, value, "o-", color=style.curves[0], lw=1.5, ms=3)
    axes.plot(planes[warned], value[warned], "x", color=style.curves[1], ms=6)
    sides = np.add.outer(planes, [-0.5, 0.5]).ravel()
    axes.fill_between(sides, low.repeat(2), high.repeat(2), color=style.curves[0], alpha=0.3, lw=0)
    axes.set_xlabel("plane", labelpad=2)
    axes.set_ylabel("⟨P₂⟩ with 95% range", labelpad=3)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
