"""The columns of numbers in a sheet, with their names, less titles and totals."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest
from statistics import mode

import numpy as np

from ..._typing import Floats
from . import cells, names, patterns
from .header import Header, find_header, header_of_numbers
from .options import Options
from .sheets import Row, Sheet, check_size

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
    rows: Sequence[Row]
    #: A cell like 1,200 whose mark is in doubt. Unlike values, angles never run to thousands.
    ambiguous: str | None = None

    @property
    def label(self) -> str:
        """How messages speak of it."""
        return f"column {self.name[:60]!r}" if self.name else f"column {self.number}"

    @property
    def known(self) -> Floats:
        """The numbers that it holds."""
        return self.values[~np.isnan(self.values)]

    @property
    def is_row_numbers(self) -> bool:
        """Whether it is named so, or counts up from 0 or 1 in any order."""
        if self.name and names.ROW_NUMBER.fullmatch(self.name):
            return patterns.are_whole(self.values)
        known = np.sort(self.known)
        counts_up = len(known) > 2 and known[0] in (0, 1) and (np.diff(known) == 1).all()
        return bool(counts_up) and not names.is_value(self.name)

    def check(self, *, as_values: bool = False) -> None:
        """Raise ``ValueError`` if it cannot be used. One that is not needed may hold anything."""
        for row in (self.rows[index] for index in np.flatnonzero(np.isnan(self.values)).tolist()):
            if not cells.is_missing(cell := row.at(self.number - 1)):
                raise ValueError(
                    f"Line {row.line} has {str(cell)[:40]!r} in {self.label}, where a number "
                    "belongs. Correct or empty that cell; if the table starts below it, set "
                    "`skip_rows`."
                )
        if as_values and self.ambiguous:
            raise ValueError(
                f"In {self.label}, {self.ambiguous!r} may have a decimal mark or a thousands "
                'separator. Name the decimal mark: `decimal="point"` or `decimal="comma"`.'
            )
        if not len(self.known):
            raise ValueError(f"There are no numbers in {self.label}. Export the table again.")


@dataclass
class Body:
    """The table in a sheet."""

    columns: list[Column]
    #: The names of all columns, of text too.
    header: list[str]
    #: The titles, comments and names above the numbers.
    preamble: str
    notes: list[str]


def find_columns(sheet: Sheet, options: Options) -> Body:
    """Return the table in `sheet`."""
    sheet = _upright(sheet)
    places = _numeric_places([row for row in sheet.rows if not row.is_comment])
    start, stop = _extent(sheet.rows, places)
    rows = [row for row in sheet.rows[start:stop] if not row.is_comment]
    check_size(len(rows) * len(places))
    header = find_header(sheet, start, places)
    if labels := header_of_numbers(rows, places, any(map(names.hints_at_angle, header.names))):
        header, rows = labels, rows[1:]
    _check_rows(rows, header, sheet.delimiter)

    # A column named as angles is kept even if it holds none, so that no other stands in for it.
    named = [place for place, name in enumerate(header.names) if names.is_angle(name)]
    if named and not set(named) & set(places):
        places = sorted([*places, named[0]])
    sample = rows[:: max(1, len(rows) * len(places) // _SAMPLE_CELLS)]
    marks = cells.decimal_marks(row.at(place) for row in sample for place in places)
    if sheet.delimiter == "," and any("." in str(cell) for row in sample for cell in row.cells):
        marks = marks or {"point"}
    columns = [_column(rows, place, header, marks, options) for place in places]
    preamble = "\n".join(" ".join(map(str, row.cells)) for row in sheet.rows[:start])
    below = [row for row in sheet.rows[stop:] if row.has_numbers]
    notes = [f"Left out the summary from line {row.line} on." for row in below[:1]]
    return Body(columns, header.names, preamble, notes)


def by_slice(body: Body) -> list[tuple[str, Body]]:
    """Return the name and the rows of each slice, or `body` alone if no column numbers them."""
    numbering = [
        column
        for column in body.columns
        if names.SLICE_NUMBER.fullmatch(column.name) and patterns.are_whole(column.values)
    ]
    others = [column for column in body.columns if column not in numbering]
    varying = [column for column in numbering if len(np.unique(column.known)) > 1]
    # Beside one run of bins, such a column holds that slice's counts.
    has_bins = any(names.is_angle(c.name) and patterns.are_bins(c.known) for c in others)
    if not (varying and others) or has_bins:
        return [("", body)]
    keys = np.nan_to_num(np.column_stack([column.values for column in varying]), nan=-1)
    distinct, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    if np.median(counts) < 2:  # one measurement of each slice
        body.notes.append(f"Took its {len(distinct)} slices together.")
        return [("", body)]
    members = np.split(np.argsort(group.ravel(), kind="stable"), np.cumsum(counts)[:-1])
    header = [name for name in body.header if not names.SLICE_NUMBER.fullmatch(name)]
    slices = []
    for key, indices in zip(distinct, members, strict=True):
        name = ", ".join(f"{c.name} {number:.0f}" for c, number in zip(varying, key, strict=True))
        rows = [others[0].rows[index] for index in indices]
        columns = [replace(column, values=column.values[indices], rows=rows) for column in others]
        slices.append((name, replace(body, columns=columns, header=header)))
    return slices


def _upright(sheet: Sheet) -> Sheet:
    """`sheet` with its rows as columns if it is a few long rows, as MATLAB writes vectors."""
    live = [row for row in sheet.rows if not row.is_comment]
    if not 0 < len(live) <= _MOST_ROWS_ON_ITS_SIDE or any(
        sum(map(cells.is_number, row.cells)) < _FEWEST_CELLS_ON_ITS_SIDE
        or sum(map(cells.is_text, row.cells)) > 2
        for row in live
    ):
        return sheet
    turned = zip_longest(*(row.cells for row in live), fillvalue="")
    return Sheet([Row(live[0].line, list(column)) for column in turned])


def _numeric_places(rows: Sequence[Row]) -> list[int]:
    """The columns that hold more numbers than text."""
    votes: Counter[int] = Counter()
    for row in rows[:: max(1, sum(len(row.cells) for row in rows) // _SAMPLE_CELLS)]:
        for place, cell in enumerate(row.cells if row.has_numbers else ()):
            if not cells.is_missing(cell):
                votes[place] += 1 if cells.is_meant_as_number(cell) else -1
    most = max(votes.values(), default=0)
    if most < 1:
        raise NoNumbersError(
            "It holds no columns of numbers. Choose a table of angles, or a histogram of them; "
            "if it is one, set its `delimiter` or `encoding`."
        )
    # A number or two beside the table is a remark, or part of a title.
    return sorted(place for place, count in votes.items() if count > min(2, most / 4))


def _is_data(row: Row, places: Sequence[int]) -> bool:
    """Whether `row` belongs to the table, if only as a row with a faulty cell."""
    if row.is_comment or any(names.SUMMARY.fullmatch(str(cell)) for cell in row.cells):
        return False
    own = [str(cell) for cell in map(row.at, places) if not cells.is_missing(cell)]
    return bool(own) and cells.is_meant_as_number(own[0]) and not any(map(names.is_angle, own))


def _extent(rows: Sequence[Row], places: Sequence[int]) -> tuple[int, int]:
    """Where the table starts and stops among `rows`."""
    data = (index for index, row in enumerate(rows) if _is_data(row, places))
    first = list(islice(data, _MOST_STRAY_ROWS + 1))
    if not first:
        raise NoNumbersError(
            "It holds labelled figures, such as statistics, and no rows of angles. "
            "Choose the file with the angles or their histogram."
        )
    start = first[0]
    for before, after in pairwise(first):
        # Numbers above the names of the columns, and a lone count of rows, are titles.
        between = (str(row.at(place)) for row in rows[before + 1 : after] for place in places)
        lone = len(rows[before].cells) == 1 < len(rows[after].cells) and len(places) > 1
        is_count = lone and before == start and str(rows[before].at(0)).isdecimal()
        if is_count or any(map(names.is_angle, between)):
            start = after
    return start, next(i + 1 for i in reversed(range(len(rows))) if _is_data(rows[i], places))


def _check_rows(rows: Sequence[Row], header: Header, delimiter: str | None) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    usual = mode(len(row.cells) for row in rows)
    widest = len(header.names) if delimiter == "," and header.is_sure else usual
    for row in rows:
        first, count = str(row.at(0)), len(row.cells)
        if first[:1].isalpha() and names.SUMMARY.fullmatch(first):
            raise ValueError(
                f"Line {row.line} is a summary ({first!r}) among the data. Choose the file with "
                "the angles or their histogram, or delete that line."
            )
        is_long = count > len(header.names) and any(map(cells.is_number, row.cells[widest:]))
        # With spaces between them, there is no telling which of several cells is absent.
        if (delimiter and is_long) or (delimiter == " " and 1 < count < usual):
            fix = "Check it for a stray separator" if is_long else "Write NaN for a missing number"
            raise ValueError(
                f"Line {row.line} has {count} cells where {widest} are expected. {fix}, or set the "
                "`delimiter`."
            )


def _column(
    rows: Sequence[Row], place: int, header: Header, sheet_marks: set[str], options: Options
) -> Column:
    name, unit = (row[place] if place < len(row) else "" for row in (header.names, header.units))
    content = [row.at(place) for row in rows]
    marks = cells.decimal_marks(content[:: max(1, len(content) // _SAMPLE_CELLS)]) or sheet_marks
    decimal, ambiguous = options.decimal or (min(marks) if len(marks) == 1 else None), None
    if decimal is None and not names.is_angle(name):
        decimal, ambiguous = cells.decimal_by_size(content)
    values = np.array(cells.to_numbers(content, decimal))
    values[np.isinf(values)] = np.nan
    return Column(place + 1, name, unit, values, rows, ambiguous)
