"""Which line above the numbers names the columns, as against a title or a row of units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from . import names, patterns
from .cells import is_text, to_numbers
from .sheets import Row, Sheet

_REACH = 4


class Header(NamedTuple):
    """The names of a sheet's columns, by place, and any units below them."""

    names: list[str]
    units: Sequence[str] = ()
    #: Whether no title could look like it.
    is_sure: bool = False


def find_header(sheet: Sheet, start: int, places: Sequence[int]) -> Header:
    """Return the header of the table that starts at row `start` and has numbers at `places`."""
    above = range(start - 1, max(start - 1 - _REACH, -1), -1)
    rows = {index: _aligned(sheet, index, start) for index in above}
    fitting = {index: row for index, row in rows.items() if _fits(row, places, sheet.delimiter)}
    for speaks_of_angles in (names.is_angle, names.hints_at_angle):
        for index, row in fitting.items():
            if any(map(speaks_of_angles, row)):
                units = rows.get(index + 1, [])
                is_sure = len(row) > 1 and all(map(names.is_known, row))
                return Header(row, units, is_sure and not sheet.rows[index].is_comment)
    return Header(next((row for i, row in fitting.items() if not sheet.rows[i].is_comment), []))


def header_of_numbers(rows: Sequence[Row], places: Sequence[int], is_named: bool) -> Header | None:
    """Return the first of `rows` as a header if it labels the columns, as a cake's radii do."""
    if len(rows) < 4 or len(places) < 2:
        return None
    top, *below = (np.array(to_numbers([*map(row.at, places)], None)) for row in rows[:4])
    first, step, is_stray = below[0][0], below[1][0] - below[0][0], False
    # As data, a 0 in the corner would be the bin that the next row follows, or one that they lack.
    if np.isnan(top[0]) or (top[0] == 0 and not 0.6 < first / step < 1.5):
        bins = np.array(to_numbers([row.at(places[0]) for row in rows[1:]], None))
        is_surplus = np.isnan(top[0]) or (np.abs(bins) < 0.6 * abs(step)).any()
        is_stray = is_surplus and _is_even(bins[:3]) and patterns.are_bins(bins)
    counted = top[~np.isnan(top)]
    if (is_stray or first <= 0) and np.array_equal(counted, np.arange(max(len(counted), 1))):
        return Header([])  # the 0, 1, 2... that pandas writes for want of names
    rising = len(top) > 2 and (np.diff(top[1:]) > 0).all()
    scale = len(top) > 5 and _is_even(top[1:]) and not any(_is_even(row[1:]) for row in below)
    if scale or (is_stray and (rising or (top[0] == 0 and not is_named))):
        labels = {place: f"at {label:g}" for place, label in zip(places[1:], top[1:], strict=True)}
        return Header([labels.get(place, "") for place in range(places[-1] + 1)])
    return None


def _is_even(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return bool((np.abs(steps - steps[0]) < 0.15 * abs(steps[0])).all())


def _aligned(sheet: Sheet, index: int, start: int) -> list[str]:
    """The cells of a row as names, each above its column."""
    row = [f"{cell:g}" if isinstance(cell, float) else cell for cell in sheet.rows[index].cells]
    first = sheet.rows[start].cells
    if sheet.delimiter is None:
        return [row[0].lstrip("#% "), *row[1:]]
    if len(row) == 1 < len(first) and sheet.rows[index].is_comment:
        row = row[0].split()  # a comment need not keep to the delimiter
        return row if len(row) == len(first) and all(map(names.is_known, row)) else []
    if len(row) == len(first) - 1 and first[0] in ("0", "1"):
        # ImageJ and R give their row numbers no name, and so perhaps no cell.
        numbers = [below.at(0) for below in sheet.rows[start : start + 3]]
        if numbers in (["0", "1", "2"], ["1", "2", "3"]) and (len(row) > 1 or first[0] == "1"):
            return ["", *row]
    return row if sheet.delimiter != " " or len(row) == len(first) else []


def _fits(row: Sequence[str], places: Sequence[int], delimiter: str | None) -> bool:
    """Whether `row` has a name for the columns of numbers, and is not just a title."""
    own = [row[place] if place < len(row) else "" for place in places]
    if not any(map(is_text, own)):
        return False
    if delimiter == " " and len(own) == 2:  # any title of two words has the right length
        return all(map(names.is_known, own))
    # The first may go unnamed, as row numbers do; further on, so may the odd column of remarks.
    return all(own[1:2]) and sum(map(bool, own)) > len(own) / 2 - 0.5
