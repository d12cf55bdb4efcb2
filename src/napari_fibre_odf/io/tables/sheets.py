"""A file's bytes as text, or as the sheets of a workbook: the one place that deals with bytes."""

import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .cells import Cell, is_number, tidy
from .options import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES, Options

# UTF-32 first, since its little-endian byte-order mark starts like that of UTF-16.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
# Fortran programs fill a line to its length with zero bytes.
_PADDING = re.compile(r"\x00(?<!\x00\x00)\x00*+(?= *[\r\n])")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_CELL_TAGS = (b"<c ", b"<c>", b":c ")


@dataclass(slots=True)
class Row:
    """The cells on one line. Those of a comment may be the names of the columns."""

    line: int
    cells: list[Cell]
    is_comment: bool = False

    @property
    def has_numbers(self) -> bool:
        """Whether it is no comment, and any cell is a number."""
        return not self.is_comment and any(map(is_number, self.cells))

    def at(self, place: int) -> Cell:
        """Return a cell, which is blank past the end of the row."""
        return self.cells[place] if place < len(self.cells) else ""


@dataclass
class Sheet:
    """The rows that are not empty. A workbook's have no `delimiter`."""

    rows: list[Row]
    name: str = ""
    delimiter: str | None = None


class _Refusal(ValueError):
    """An error of ours, as against those of the libraries that read a workbook."""


def check_size(cells: int = 0, columns: int = 0, stored: int = 0, unpacked: int = 0) -> None:
    """Refuse a table of too many cells, columns or bytes."""
    for size, limit, words in (
        (cells, MAX_CELLS, "{0:,} cells"),
        (columns, MAX_COLUMNS, "{0} columns"),
        (stored, MAX_BYTES, "{1} MB"),
        (unpacked, MAX_UNPACKED_BYTES, "{1} MB unpacked"),
    ):
        if size > limit:
            raise _Refusal(
                f"It is past the limit of {words.format(limit, limit // 2**20)} for a table. Keep "
                "only the columns that you need, or pass the numbers to from_angles or "
                "from_histogram in Python."
            )


def read_bytes(path: Path) -> bytes:
    """Return the content of `path`, unless it is too large."""
    try:
        if path.is_dir():
            raise ValueError("It is a folder. Name the tables in it.")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"It cannot be read ({error.strerror}). Check the path.") from error
    check_size(stored=len(content))
    return content


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text of a file."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "It is a workbook in Excel's old binary format, or has a password. "
            "Save it as plain .xlsx or .csv."
        )
    chosen = encoding or _marked_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen:
            raise ValueError(f"It is not valid {chosen} text. Give its `encoding`.") from error
        # Every code page agrees on the digits, so a wrong guess can only misspell a name.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\x00")
    if "\x00" in text and _CONTROL.search(text := _PADDING.sub("", text)):
        raise ValueError(
            "It is neither text nor an xlsx workbook. Choose a table; images are measured, not "
            "inverted."
        )
    return text.removeprefix("\ufeff")


def _marked_encoding(content: bytes) -> str | None:
    for encoding in _MARKED_ENCODINGS:
        if content.startswith("\ufeff".encode(encoding)):
            return encoding
    # Without its mark, UTF-16 shows by the zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def read_workbook(content: bytes, options: Options) -> list[Sheet]:
    """Return the sheet that `options` name, or else every visible one."""
    from openpyxl.reader.excel import ExcelReader  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it skips
            file = io.BytesIO(content)
            reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
            sheets = [Sheet([], title) for title in _titles_within_limit(reader, options.sheet)]
            reader.read()
            count = 0
            for sheet in sheets:
                source = reader.wb[sheet.name]
                source.reset_dimensions()  # the size that a sheet declares is often wrong
                for line, values in enumerate(source.iter_rows(values_only=True), start=1):
                    count += max(len(values), 1)
                    cells = _cells(values)
                    check_size(count, len(cells))
                    if cells and line > (options.skip_rows or 0):
                        sheet.rows.append(Row(line, cells))
            return sheets
    except _Refusal:
        raise
    except Exception as error:  # damage surfaces as any error of zlib, XML or openpyxl
        raise ValueError(
            "It is damaged, or is not an xlsx workbook. Save it again as .xlsx or .csv."
        ) from error


def _titles_within_limit(reader: Any, wanted: str | int | None) -> list[str]:
    """The sheets to read. Their cells are counted first, since parsing them is far slower."""
    check_size(unpacked=sum(entry.file_size for entry in reader.archive.infolist()))
    reader.read_manifest()
    reader.read_workbook()
    parts = [
        (sheet, link.target)
        for sheet, link in reader.parser.find_sheets()
        if link.target in reader.valid_files and "chartsheet" not in link.Type
    ]
    if wanted is None:
        parts = [(sheet, target) for sheet, target in parts if sheet.state == "visible"]
    else:
        titles = {number: sheet.name for number, (sheet, _) in enumerate(parts, 1)}
        parts = [parts[choose(titles, wanted, "sheet", "sheet") - 1]]
    count = 0
    for _, target in parts:
        with reader.archive.open(target) as part:
            while chunk := part.read(2**22):
                count += sum(map(chunk.count, _CELL_TAGS))
                check_size(count)
    return [sheet.name for sheet, _ in parts]


def choose(names: Mapping[int, str], wanted: str | int, option: str, kind: str) -> int:
    """Return the number, a key of `names`, of the sheet or column `wanted` by name or number."""
    text = str(wanted).strip().casefold()
    named = [number for number, name in names.items() if name and name.strip().casefold() == text]
    numbered = [number for number in names if str(number) == text]
    found = (named or numbered) if isinstance(wanted, str) else (numbered or named)
    if len(found) != 1:
        listed = [repr(name[:40]) if name else str(number) for number, name in names.items()]
        raise _Refusal(
            f"It has {'more than one' if found else 'no'} {kind} {wanted!r}. Set `{option}` to one "
            f"of {', '.join(listed[:12])}, by name or by number from 1."
        )
    return found[0]


def _cells(values: Sequence[Any]) -> list[Cell]:
    """A workbook's row, up to its last cell that holds anything."""
    cells: list[Cell] = []
    for value in values:
        text = "" if value is None else tidy(str(value))
        is_finite = type(value) in (int, float) and math.isfinite(float(text))
        cells.append(float(text) if is_finite else text)
    while cells and cells[-1] == "":
        cells.pop()
    return cells
