"""What one cell holds, and a column of cells as numbers."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress

Cell = str | float

_MISSING = re.compile(
    r"|[-+]?nan|n/?a|null|none|-{1,3}|—|\.|\?|#(n/a|nv|div/0!|value!|num!|ref!|name\?|null!)", re.I
)
_UNIT = re.compile(r"(?<=[\d.]) ?(°|º|˚|deg|degrees?|%)$", re.I)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_PATTERNS = {
    "point": re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.A
    ),
    "comma": re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?){_EXPONENT}", re.A
    ),
}
_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
# Meant as a number, though not one: "(12.5)", "10-20", "about 3", "inf". Dates and times are not.
_GARBLED = re.compile(
    r"(?!\d+[-/.]\d+[-/.]\d)(?:about|approx\.?|ca\.?)?[-+–~≈<>≤≥(\[ ]*\d[-–\d.,;)\]*? ]*"
    r"|[-+]?(?:inf|infinity|∞)|#{3,}",
    re.I,
)


def tidy(text: str) -> str:
    """Return `text` trimmed, with plain forms of wide digits, odd spaces and minus signs."""
    if not text.isascii():
        text = text.replace("º", "°").replace("˚", "°").replace("\ufeff", "")
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = re.sub(r"^\s*–(?=\d)", "-", text)
    return text.strip()


def is_missing(cell: Cell) -> bool:
    """Return whether `cell` is blank, NaN or a spreadsheet's mark for no value."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    """Return whether `cell` is a number with either decimal mark."""
    return isinstance(cell, float) or bool(_marks(cell))


def is_meant_as_number(cell: Cell) -> bool:
    """Return whether `cell` is a number, or looks like an attempt at one."""
    return is_number(cell) or (len(str(cell)) < 40 and bool(_GARBLED.fullmatch(str(cell))))


def is_text(cell: Cell) -> bool:
    """Return whether `cell` holds something other than a number."""
    return not is_number(cell) and not is_missing(cell)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that cells such as 1,5 prove. A cell like 1,234 proves none."""
    proofs = (_marks(cell) for cell in cells if isinstance(cell, str))
    return {marks[0] for marks in proofs if len(marks) == 1}


def to_number(cell: Cell, decimal: str | None) -> float:
    """Return `cell` as a number, or NaN if it is none.

    `decimal` settles cells like 1,234. If it is None, their mark is taken as the decimal one.
    """
    if isinstance(cell, float):
        return cell
    if not (marks := _marks(cell)):
        return math.nan
    mark = decimal or ("comma" if "," in cell else "point")
    return float(_UNIT.sub("", cell).translate(_PLAIN[mark if mark in marks else marks[0]]))


def to_numbers(cells: Sequence[Cell], decimal: str | None) -> list[float]:
    """Return `to_number` of each cell, quickly if all are written plainly."""
    if decimal != "comma" and not re.search(r"[^-+.\deE]", "".join(map(str, cells))):
        with suppress(ValueError):
            return [math.nan if cell == "" else float(cell) for cell in cells]
    return [to_number(cell, decimal) for cell in cells]


def decimal_by_size(cells: Sequence[Cell]) -> tuple[str | None, str | None]:
    """Judge cells like 1,200 by whole numbers like 950 among them, which suggest 1200.

    Return the decimal mark if the two kinds of cell join up, and any cell that stays in doubt.
    """
    marked = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    doubtful = [cell for cell in marked if len(_marks(cell)) == 2]
    bare = [float(cell) for cell in cells if isinstance(cell, float) or cell.isdecimal()]
    hundreds = sum(100 <= number < 1000 for number in bare)
    small = [abs(to_number(cell, None)) for cell in doubtful]
    # ImageJ writes 180 beside 145.120, so a few whole numbers among their like are no evidence.
    if not (small and hundreds) or (max(small) >= 100 and hundreds < 0.05 * len(cells)):
        return None, None
    if hundreds >= 3 and max(small) < 100 and 500 * min(small) < max(bare) < 1000:
        return "point" if "," in doubtful[0] else "comma", None
    return None, doubtful[0]


def _marks(cell: str) -> list[str]:
    """The decimal marks under which `cell` is a number."""
    if len(cell) > 400:
        return []
    bare = cell if cell[-1:].isdigit() else _UNIT.sub("", cell)
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(bare)]
