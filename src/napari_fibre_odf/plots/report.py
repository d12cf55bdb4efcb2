"""A study as a PDF: its groups and methods, and then each image."""

import os
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from .._typing import Progress
from .._version import __version__
from ..io.atomic import atomic_write
from ..result.compare import difference
from ..result.record import Result
from ..result.treatment import treatment
from ..study.groups import NO_GROUP, Group, pool_groups
from ..study.methods import methods_paragraph
from ..study.row import Row
from .curves import DistributionPlots, caption
from .groups import draw_groups
from .poles import draw_poles
from .specimen import draw_specimen
from .style import fonts_for, for_print, shortened

_PAGE = (8.27, 11.69)  # A4, in inches
_MARGIN = 0.7
_SIZE = 8.5
_LINE = 1.45 / 72  # inches per point of type
_LETTERS = 112 * _SIZE  # that fit on a line, times their size
_MOST_COMPARED = 6
_MOST_CURVES = 12
_PLOT_HEIGHT = 2.2


class _Pages:
    """Text and plots that flow down the page and on to the next."""

    def __init__(self, pdf: PdfPages) -> None:
        self._pdf, self._number = pdf, 0
        self._start()

    def _start(self) -> None:
        self._figure, self._used = Figure(figsize=_PAGE), _MARGIN
        self._number += 1
        footer = f"napari-fibre-odf {__version__}, page {self._number}"
        self._figure.text(0.5, 0.03, footer, size=7, ha="center", color="0.4")

    def finish(self) -> None:
        self._pdf.savefig(self._figure, dpi=200)

    def need(self, inches: float) -> None:
        """Turn the page unless that much is left of it."""
        if self._used + inches > _PAGE[1] - _MARGIN and self._used > _MARGIN:
            self.finish()
            self._start()

    def skip(self, inches: float) -> None:
        self._used += inches

    def cells(
        self, cells: Sequence[str], lefts: Sequence[float], size: float = _SIZE, **look: Any
    ) -> None:
        self.need(size * _LINE)
        self._used += size * _LINE
        for text, left in zip(cells, lefts, strict=True):
            text = "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
            place = (_MARGIN + left) / _PAGE[0], 1 - self._used / _PAGE[1]
            self._figure.text(
                *place, text, size=size, parse_math=False, family=fonts_for(text), **look
            )

    def text(self, text: str, size: float = _SIZE, **look: Any) -> None:
        is_wide = any(unicodedata.east_asian_width(c) in "WF" for c in text)
        letters = _LETTERS / size / (1.8 if is_wide else 1) / (1.3 if "weight" in look else 1)
        for line in textwrap.wrap(text, int(letters)):
            self.cells([line], [0], size, **look)

    def heading(self, text: str, size: float = 11, room: float = 1.0) -> None:
        self.need(room)
        self.skip(0.12)
        self.text(text, size, weight="bold")
        self.skip(0.04)

    def panels(self, widths: Sequence[float], height: float = _PLOT_HEIGHT) -> list[SubFigure]:
        """Room for plots side by side, in proportion to `widths`."""
        self.need(height)
        inner = [each / sum(widths) * (_PAGE[0] - 2 * _MARGIN) for each in widths]
        grid = self._figure.add_gridspec(
            3,
            len(widths) + 2,
            width_ratios=[_MARGIN, *inner, _MARGIN],
            height_ratios=[self._used + 0.08, height, _PAGE[1] - self._used - height - 0.08],
        )
        self._used += height + 0.08
        return [self._figure.add_subfigure(grid[1, 1 + k]) for k in range(len(widths))]


def save_report(
    rows: Sequence[Row], path: str | os.PathLike[str], progress: Progress | None = None
) -> None:
    """Write the report of `rows` atomically."""
    methods = methods_paragraph([row.values for row in rows])
    step = progress or (lambda done: None)
    groups = pool_groups(rows, progress=lambda done: step(0.05 * done))
    with atomic_write(path) as temporary, for_print(), PdfPages(temporary) as pdf:
        pages = _Pages(pdf)
        pages.heading("Fibre orientation", 16)
        _summary(pages, groups)
        pages.heading("Methods")
        pages.text(methods)
        pages.skip(0.08)
        pages.text(
            "⟨P2⟩ holds only for a specimen that is axisymmetric about an axis in the image plane. "
            "For a flat mat or film, report the 2D ⟨T2⟩."
        )
        for number, row in enumerate(rows):
            step(0.05 + 0.95 * number / len(rows))
            _image(pages, row)
        pages.finish()


def _summary(pages: _Pages, groups: Sequence[Group]) -> None:
    lefts = (0, 2.3, 2.7, 3.3, 4.5, 5.1)
    pages.heading("Groups")
    pages.cells(("group", "n", "⟨P2⟩", "95% range", "⟨T2⟩", "warnings"), lefts, weight="bold")
    for group in groups:
        name, pooled = shortened(group.name, 30), group.pooled
        if pooled is None:
            pages.cells((name, str(len(group.rows))), lefts[:2])
            pages.text(f"Not pooled: {group.problem}", color="#a03000")
            continue
        codes = [warning.code for warning in pooled.warnings] or [""]
        numbers = (
            f"{pooled.hermans:z.3f}",
            _span(pooled.hermans_range),
            f"{pooled.chebyshev[2]:z.3f}",
        )
        pages.cells((name, str(len(group.rows)), *numbers, codes[0]), lefts)
        for code in codes[1:]:
            pages.cells([code], lefts[-1:])
    pools = {group.name: group.pooled for group in groups if group.pooled is not None}
    pages.skip(0.08)
    for first, second in combinations(pools, 2) if len(pools) <= _MOST_COMPARED else ():
        value, interval = difference(pools[first], pools[second])
        pages.text(
            f"{first} minus {second}: Δ⟨P2⟩ = {value:z.3f} "
            f"(95% sampling interval: {_span(interval)})"
        )
    (points,) = pages.panels([1], 2.6)
    draw_groups(points, groups)
    points.subplots_adjust(left=0.09, right=0.99, bottom=0.24, top=0.95)
    pages.text(
        "Each point is one row, and a cross one with a warning. Diamonds are the pools.", 7.5
    )
    if 0 < len(pools) <= _MOST_CURVES:
        _curves(pages.panels([1], 2.5)[0], pools, 0.09)


def _curves(panel: SubFigure, results: dict[str, Result], left: float) -> None:
    DistributionPlots(panel, stacked=False).show(results)
    panel.subplots_adjust(left=left, right=0.98, bottom=0.2, top=0.95, wspace=0.32)


def _image(pages: _Pages, row: Row) -> None:
    result = row.result_with_picture()
    pages.skip(0.1)
    pages.heading(row.name, 10, room=0.8 if result is None else 4.3)
    pages.text(
        f"Group: {row.group or NO_GROUP}. Source: {row.values['source'] or 'none'}",
        7.5,
        color="0.3",
    )
    if result is None:
        pages.text(f"No result: {row.values['error']}", color="#a03000")
        return
    for line in caption(result).splitlines():
        pages.text(line)
    pages.text(treatment(result))
    if result.director is not None:
        poles, curves = pages.panels([1, 2.2])
        draw_poles(poles.subplots(), result)
        poles.subplots_adjust(left=0, right=0.78, bottom=0.04, top=0.9)
        _curves(curves, {row.name: result}, 0.13)
    elif result.internal.specimen is None:
        _curves(pages.panels([1])[0], {row.name: result}, 0.09)
    else:
        picture, curves = pages.panels([1, 2.5])
        draw_specimen(picture.subplots(), result)
        picture.subplots_adjust(left=0, right=1, bottom=0.04, top=0.9)
        _curves(curves, {row.name: result}, 0.13)
    for cells in _order_table(result):
        pages.cells(cells, [0, *(1.1 + 1.4 * k for k in range(len(cells) - 1))], 7.5)
    pages.text(_details(row), 7.5)
    if read_as := result.settings.get("read_as"):
        pages.text(f"Read as: {read_as}", 7.5)
    for warning in result.warnings:
        pages.text(f"Warning, {warning.code}: {warning.message}", 7.5, color="#a03000")


def _order_table(result: Result) -> Iterator[list[str]]:
    orders = (
        range(1, min(result.order, 4) + 1)
        if result.polar
        else range(2, min(result.order, 8) + 1, 2)
    )
    yield ["order", *map(str, orders)]
    for name, values, intervals in (
        ("⟨P_l⟩, 3D", result.legendre, result.legendre_interval),
        ("⟨T_m⟩, 2D", result.chebyshev, result.chebyshev_interval),
    ):
        margins = [
            "" if intervals is None else f" ± {(intervals[k, 1] - intervals[k, 0]) / 2:.3f}"
            for k in orders
        ]
        yield [
            name,
            *(f"{values[k]:z.3f}{margin}" for k, margin in zip(orders, margins, strict=True)),
        ]


def _details(row: Row) -> str:
    styles = {
        "fwhm_2d": "FWHM 2D {:.1f}°",
        "fwhm_3d": "FWHM 3D {:.1f}°",
        "orientation_index": "orientation index {:.3f}",
        "dispersion": "κ {:.3f}",
        "krenchel": "Krenchel factor {:.3f}",
        "imaging": "imaging: {}",
        "estimator": "{}",
        "sigma_px": "σ\u00a0{:.2f}\u00a0px",
        "one_view": "one {} from each of six sides",
        "one_view_P2": "⟨P2⟩ {}",
        "one_view_mean": "their mean {:.3f}",
    }
    known = [
        style.format(row.values[name])
        for name, style in styles.items()
        if row.values.get(name) is not None
    ]
    return "; ".join(["No peak, so no width"] * (row.values["fwhm_2d"] is None) + known) + "."


def _span(interval: Sequence[float] | None) -> str:
    return "none" if interval is None else f"{interval[0]:z.3f} to {interval[1]:z.3f}"
