"""The columns of numbers in a sheet, with their names, less titles and totals."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest

import numpy as np

from napari_fibre_odf._typing import Floats
from napari_fibre_odf.io.tables import cells, names
from napari_fibre_odf.io.tables.cells import Cell
from napari_fibre_odf.io.tables.header import (
    Header,
    cell_at,
    find_header,
    header_of_numbers,
    may_be_header,
)
from napari_fibre_odf.io.tables.options import MAX_CELLS, Options
from napari_fibre_odf.io.tables.sheets import Sheet, too_large

_SAMPLE_CELLS = 50_000
_MOST_STRAY_ROWS = 2
_MOST_ROWS_ON_ITS_SIDE = 5
_FEWEST_CELLS_ON_ITS_SIDE = 10


class NoNumbersError(ValueError):
    """The sheet holds no table of numbers, as a page of notes does not."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of numbers, with NaN for a cell that holds none."""

    #: Its place in the sheet, from 1.
    number: int
    name: str
    unit: str
    values: Floats
    #: For each row, why its cell cannot be used, if so. An unused column may be full of faults.
    faults: np.ndarray
    #: Why it cannot be used for values, which unlike angles may run to thousands.
    doubt: str | None = None

    @property
    def label(self) -> str:
        """How messages speak of it."""
        return f"column {self.name[:60]!r}" if self.name else f"column {self.number}"

    @property
    def known(self) -> Floats:
        """The numbers that it holds."""
        return self.values[~np.isnan(self.values)]


@dataclass
class Body:
    """The table in a sheet."""

    columns: list[Column]
    #: The names of all columns, of text too.
    header: list[str]
    #: The titles, comments and names above the numbers.
    preamble: str
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def find_columns(sheet: Sheet, options: Options) -> Body:
    """Return the table in `sheet`."""
    sheet = _upright(sheet)
    live = [index for index, line in enumerate(sheet.lines) if line not in sheet.comments]
    places = _numeric_places([sheet.rows[index] for index in live])
    start = _first_row(sheet, live, places)
    stop = _last_row(sheet, live, places) + 1
    body = [index for index in live if start <= index < stop]
    if len(body) * len(places) > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")
    header, doubts = find_header(sheet, start, places), []
    numbers = np.transpose(
        [cells.to_numbers([cell_at(sheet.rows[i], place) for i in body], None) for place in places]
    )
    if labels := header_of_numbers(numbers, places, bool(header.names)):
        header = labels
        del body[0]
    elif options.skip_rows is None and not header.names and may_be_header(numbers):
        line = sheet.lines[body[0]]
        doubts.append(
            f"Line {line} was read as the bin at 0°, but is unlike the next. Set "
            f"`skip_rows={line}` if it is a header, such as a cake's radii, or `skip_rows=0` to "
            "confirm."
        )
    rows, lines = [sheet.rows[i] for i in body], [sheet.lines[i] for i in body]
    _check_rows(rows, lines, header, sheet.delimiter)

    # A column named as angles is kept even if it holds none, so that no other stands in for it.
    named = [place for place, name in enumerate(header.names) if names.is_angle(name)]
    if named and not set(named) & set(places):
        places = sorted([*places, named[0]])
    every = max(1, len(rows) * len(places) // _SAMPLE_CELLS)
    marks = cells.decimal_marks(cell_at(row, place) for row in rows[::every] for place in places)
    if sheet.delimiter == "," and any("." in str(cell) for row in rows[::every] for cell in row):
        marks = marks or {"point"}
    columns = [
        _column([cell_at(row, place) for row in rows], lines, place, header, marks, options)
        for place in places
    ]
    below = [i for i in live if i >= stop and any(map(cells.is_number, sheet.rows[i]))]
    notes = [f"Left out the summary from line {sheet.lines[below[0]]} on."] if below else []
    preamble = "\n".join(" ".join(map(str, row)) for row in sheet.rows[:start])
    return Body(columns, header.names, preamble, notes, doubts)


def _upright(sheet: Sheet) -> Sheet:
    """`sheet` with its rows as columns if it is a few long rows, as MATLAB writes vectors."""
    if len(sheet.rows) > _MOST_ROWS_ON_ITS_SIDE + len(sheet.comments):
        return sheet
    live = [
        (row, line)
        for row, line in zip(sheet.rows, sheet.lines, strict=True)
        if line not in sheet.comments
    ]
    if not live or any(
        sum(map(cells.is_number, row)) < _FEWEST_CELLS_ON_ITS_SIDE
        or sum(map(cells.is_text, row)) > 2
        for row, _ in live
    ):
        return sheet
    rows = [list(column) for column in zip_longest(*(row for row, _ in live), fillvalue="")]
    return Sheet(sheet.name, rows, [live[0][1]] * len(rows))


def _numeric_places(rows: Sequence[Sequence[Cell]]) -> list[int]:
    """The columns that hold more numbers than text."""
    every = max(1, sum(map(len, rows)) // _SAMPLE_CELLS)
    votes: Counter[int] = Counter()
    for row in rows[::every]:
        if any(map(cells.is_number, row)):
            for place, cell in enumerate(row):
                if cells.is_number(cell) or cells.is_garbled(cell):
                    votes[place] += 1
                elif not cells.is_missing(cell):
                    votes[place] -= 1
    most = max(votes.values(), default=0)
    # A number or two beside the table is a remark, or part of a title.
    places = sorted(place for place, count in votes.items() if count > min(2, most / 4))
    if most < 1 or not places:
        raise NoNumbersError(
            "It holds no columns of numbers. Choose a table of angles, or a histogram of them; "
            "if it is one, set its `delimiter` or `encoding`."
        )
    return places


def _is_data(row: Sequence[Cell], places: Sequence[int]) -> bool:
    """Whether `row` belongs to the table, if only as a row with a faulty cell."""
    if any(isinstance(cell, str) and names.SUMMARY.fullmatch(cell) for cell in row):
        return False
    own = [cell for place in places if not cells.is_missing(cell := cell_at(row, place))]
    if not own or not (cells.is_number(own[0]) or cells.is_garbled(own[0])):
        return False
    return not any(isinstance(cell, str) and names.is_angle(cell) for cell in own)


def _first_row(sheet: Sheet, live: Sequence[int], places: Sequence[int]) -> int:
    data = (index for index in live if _is_data(sheet.rows[index], places))
    first = list(islice(data, _MOST_STRAY_ROWS + 1))
    if not first:
        raise NoNumbersError(
            "It holds labelled figures, such as statistics, and no rows of angles. "
            "Choose the file with the angles or their histogram."
        )
    start = first[0]
    for before, after in pairwise(first):
        # Numbers above the names of the columns, and a lone count of rows, are titles.
        named = any(
            names.is_angle(str(cell_at(sheet.rows[index], place)))
            for index in range(before + 1, after)
            for place in places
        )
        lone = len(sheet.rows[before]) == 1 < len(sheet.rows[after]) and len(places) > 1
        if named or (lone and before == start and str(sheet.rows[before][0]).isdecimal()):
            start = after
    return start


def _last_row(sheet: Sheet, live: Sequence[int], places: Sequence[int]) -> int:
    return next(index for index in reversed(live) if _is_data(sheet.rows[index], places))


def _check_rows(
    rows: Sequence[Sequence[Cell]], lines: Sequence[int], header: Header, delimiter: str | None
) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    for row, line in zip(rows, lines, strict=True):
        if isinstance(row[0], str) and row[0][:1].isalpha() and names.SUMMARY.fullmatch(row[0]):
            raise ValueError(
                f"Line {line} is a summary ({row[0]!r}) among the data. Choose the file with the "
                "angles or their histogram, or delete that line."
            )
    if delimiter is None:
        return
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    widest = len(header.names) if delimiter == "," and header.is_sure else usual
    for row, line in zip(rows, lines, strict=True):
        if len(row) > max(widest, len(header.names)) and any(map(cells.is_number, row[widest:])):
            raise ValueError(
                f"Line {line} has {len(row)} cells where {widest} are expected. Check it for a "
                "stray separator, or set the `delimiter`."
            )
        # With spaces between them, there is no telling which of several cells is absent.
        if delimiter == " " and 1 < len(row) < usual:
            raise ValueError(
                f"Line {line} has {len(row)} cells where {usual} are expected. Write NaN for a "
                "missing number, or set the `delimiter`."
            )


def _column(
    content: Sequence[Cell],
    lines: Sequence[int],
    place: int,
    header: Header,
    sheet_marks: set[str],
    options: Options,
) -> Column:
    name, unit = str(cell_at(header.names, place)), str(cell_at(header.units, place))
    label = Column(place + 1, name, unit, np.empty(0), np.empty(0)).label
    marks = cells.decimal_marks(content[:: max(1, len(content) // _SAMPLE_CELLS)]) or sheet_marks
    decimal = options.decimal or (min(marks) if len(marks) == 1 else None)
    faults, doubt = np.full(len(content), None), None
    if decimal is None and not names.is_angle(name) and (found := cells.marks_thousands(content)):
        example, certain = found
        if certain:
            decimal = "point" if "," in example else "comma"
        else:
            doubt = (
                f"In {label}, {example!r} may have a decimal mark or a thousands separator. "
                'Name the decimal mark: `decimal="point"` or `decimal="comma"`.'
            )
    values = np.array(cells.to_numbers(content, decimal))
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        values[index] = math.nan
        if not cells.is_missing(content[index]):
            faults[index] = (
                f"Line {lines[index]} has {str(content[index])[:40]!r} in {label}, where a number "
                "belongs. Correct or empty that cell; if the table starts below it, set "
                "`skip_rows`."
            )
    return Column(place + 1, name, unit, values, faults, doubt)
