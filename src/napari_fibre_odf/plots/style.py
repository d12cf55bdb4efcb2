"""Colours, fonts and files of figures."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure

from ..io.atomic import atomic_write

FIGURE_FORMATS = ("png", "svg", "pdf")
FONT_SIZE = 8.5
_BUNDLED = "DejaVu Sans"


@dataclass(frozen=True)
class Style:
    """The colours of a figure. The curves' colours stay distinct to colour-blind readers."""

    background: str = "#ffffff"
    text: str = "#1a1a1a"
    curves: tuple[str, ...] = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07d00", "#666666")


PRINT = Style()
CURVES_ON_DARK = ("#56b4e9", "#f0a030", "#3cc9a0", "#e394c0", "#f0e442", "#bbbbbb")


def fonts_for(text: str) -> list[str]:
    """Return the bundled font, and then the installed ones that the letters of `text` need."""
    return list(dict.fromkeys([_BUNDLED, *(_font_with(c) for c in sorted(set(text)) if c > "~")]))


@cache
def _font_with(letter: str) -> str:
    fonts = font_manager.fontManager.ttflist
    for font in sorted(
        fonts, key=lambda each: (each.name != _BUNDLED, "Sans" not in each.name, each.name)
    ):
        # A font that cannot be read, or that shows only boxes, is of no use.
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and font_manager.get_font(font.fname).get_char_index(
                ord(letter)
            ):
                return font.name
    return _BUNDLED


def shortened(name: str, letters: int) -> str:
    """Return `name` without its middle if it is long: series of files differ at the end."""
    half = letters // 2
    return name if len(name) <= letters else f"{name[: half - 1]}…{name[-half:]}"


def style_axes(axes: Any, style: Style) -> None:
    """Colour `axes` and strip them to their left and bottom edges."""
    axes.set_facecolor(style.background)
    axes.tick_params(colors=style.text, labelsize=FONT_SIZE - 0.5, length=2.5, pad=2)
    for name, spine in axes.spines.items():
        spine.set(color=style.text, alpha=0.45, visible=name in ("left", "bottom", "polar"))
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(color=style.text, size=FONT_SIZE, parse_math=False)


@contextmanager
def for_print() -> Iterator[None]:
    """Save figures with the fonts that journals take. A letter that no font has shows as a box."""
    with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from font|Matplotlib currently does not"
        )
        yield


def write_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write `figure` atomically, at print resolution and with editable text."""
    target = Path(path)
    kind = target.suffix.lower().removeprefix(".")
    if kind not in FIGURE_FORMATS:
        raise ValueError(f"Cannot save a figure as {target.name!r}. End it in .png, .svg or .pdf.")
    with atomic_write(target) as temporary, for_print():
        figure.savefig(temporary, format=kind, dpi=300, facecolor=figure.get_facecolor())
