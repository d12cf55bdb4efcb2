"""A file as sheets of cells: the one place that deals with bytes."""

import codecs
import io
import math
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from napari_fibre_odf.io.tables.cells import Cell, tidy
from napari_fibre_odf.io.tables.options import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    Options,
)

# UTF-32 first, since its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Fortran programs fill a line to its length with zero bytes.
_PADDING = re.compile(r"\x00(?<!\x00\x00)\x00*+(?= *[\r\n])")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_CELL_TAGS = (b"<c ", b"<c>", b":c ")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NOT_A_TABLE = (
    "It is neither text nor an xlsx workbook. Choose a table; images are measured, not inverted."
)


@dataclass
class Sheet:
    """Rows of cells, without the empty ones, and the line or row number of each."""

    name: str = ""
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: Line numbers of comments, whose cells may be the names of the columns.
    comments: set[int] = field(default_factory=set)
    #: None for a workbook.
    delimiter: str | None = None


def read_bytes(path: Path) -> bytes:
    """Return the content of `path`, unless it is too large."""
    try:
        if path.is_dir():
            raise ValueError("It is a folder. Name the tables in it.")
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)  # a pipe has no size to check
            if len(content) <= MAX_BYTES:
                return content
    except OSError as error:
        raise ValueError(f"It cannot be read ({error.strerror}). Check the path.") from error
    raise too_large(f"{MAX_BYTES // 2**20} MB")


def too_large(limit: str) -> ValueError:
    """Return the error for a table past a limit."""
    return ValueError(
        f"It is past the limit of {limit} for a table. Keep only the columns that you need, or "
        "pass the numbers to from_angles or from_histogram in Python."
    )


def is_workbook(content: bytes) -> bool:
    """Return whether `content` is a spreadsheet's own format, whatever the file's name."""
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def decode(content: bytes, encoding: str | None) -> str:
    """Return the text of a file."""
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
        raise ValueError(_NOT_A_TABLE)
    return text.removeprefix("\ufeff")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows by the zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def read_workbook(content: bytes, options: Options) -> list[Sheet]:
    """Return the sheet that `options` name, or else every visible one."""
    if content.startswith(_OLD_EXCEL):
        raise ValueError(
            "It is a workbook in Excel's old binary format, or has a password. "
            "Save it as plain .xlsx or .csv."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise _Refusal(too_large(f"{MAX_UNPACKED_BYTES // 2**20} MB unpacked"))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it skips
            return _sheets(content, options)
    except _Refusal:
        raise
    except Exception as error:  # damage surfaces as any error of zlib, XML or openpyxl
        raise ValueError(
            "It is damaged, or is not an xlsx workbook. Save it again as .xlsx or .csv."
        ) from error


class _Refusal(ValueError):
    """An error of ours, as against those of the libraries that read a workbook."""


def _sheets(content: bytes, options: Options) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    titles = _titles_within_limit(content, options.sheet)
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets, room = [], MAX_CELLS
    for title in titles:
        sheet, source = Sheet(title), book[title]
        source.reset_dimensions()  # the size that a sheet declares is often wrong
        for line, values in enumerate(source.iter_rows(values_only=True), start=1):
            room -= max(len(values), 1)
            if room < 0:
                raise _Refusal(too_large(f"{MAX_CELLS:,} cells"))
            row = [_cell(value) for value in values]
            while row and row[-1] == "":
                row.pop()
            if len(row) > MAX_COLUMNS:
                raise _Refusal(too_large(f"{MAX_COLUMNS} columns"))
            if row and line > (options.skip_rows or 0):
                sheet.rows.append(row)
                sheet.lines.append(line)
        sheets.append(sheet)
    return sheets


def _titles_within_limit(content: bytes, wanted: str | int | None) -> list[str]:
    """The sheets to read. Their cells are counted first, since parsing them is far slower."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    parts = {
        sheet.name: (sheet.state, link.target)
        for sheet, link in reader.parser.find_sheets()
        if link.target in reader.valid_files and "chartsheet" not in link.Type
    }
    if wanted is None:
        titles = [title for title, (state, _) in parts.items() if state == "visible"]
    else:
        titles = [chosen_title(list(parts), wanted)]
    count = 0
    for title in titles:
        with reader.archive.open(parts[title][1]) as part:
            while chunk := part.read(2**22):
                count += sum(map(chunk.count, _CELL_TAGS))
                if count > MAX_CELLS:
                    raise _Refusal(too_large(f"{MAX_CELLS:,} cells"))
    return titles


def chosen_title(titles: list[str], wanted: str | int) -> str:
    """Return the title of the sheet that is `wanted` by name, or by number from 1."""
    named = [title for title in titles if title.casefold() == str(wanted).casefold()]
    numbered = [title for number, title in enumerate(titles, 1) if str(number) == str(wanted)]
    if not named and not numbered:
        listed = ", ".join(map(repr, titles))
        raise _Refusal(f"It has no sheet {wanted!r}. Set `sheet` to one of {listed}.")
    return (named + numbered if isinstance(wanted, str) else numbered + named)[0]


def _cell(value: object) -> Cell:
    if type(value) in (int, float):
        number = float(str(value))
        return number if math.isfinite(number) else str(number)
    return "" if value is None else tidy(str(value))
