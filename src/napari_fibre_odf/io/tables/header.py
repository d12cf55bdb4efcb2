"""Which line above the numbers names the columns, as against a title or a row of units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from napari_fibre_odf._typing import Floats
from napari_fibre_odf.io.tables import names, patterns
from napari_fibre_odf.io.tables.cells import Cell, is_text
from napari_fibre_odf.io.tables.sheets import Sheet

_REACH = 4


@dataclass(frozen=True)
class Header:
    """The names of a sheet's columns, by place, and any units below them."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    #: Whether no title could look like it.
    is_sure: bool = False


def cell_at(row: Sequence[Cell], place: int) -> Cell:
    """Return a cell of `row`, which may be short."""
    return row[place] if place < len(row) else ""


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
                return Header(row, units, is_sure and sheet.lines[index] not in sheet.comments)
    for index, row in fitting.items():
        if sheet.lines[index] not in sheet.comments:
            return Header(row)
    return Header()


def header_of_numbers(numbers: Floats, places: Sequence[int], has_names: bool) -> Header | None:
    """Return the first row of `numbers` as a header if it labels columns, as a cake's radii do."""
    if len(numbers) < 4 or len(places) < 2:
        return None
    top, below, bins = numbers[0], numbers[1:4], numbers[1:, 0]
    step = bins[1] - bins[0]
    # As data, a 0 in the corner would be the bin that the next row follows, or one that they lack.
    crowded = top[0] == 0 and not 0.6 < bins[0] / step < 1.5 and (abs(bins) < 0.6 * abs(step)).any()
    stray = (crowded or np.isnan(top[0])) and _is_even(bins[:3]) and patterns.are_bins(bins)
    counted = top[~np.isnan(top)]
    if (stray or bins[0] <= 0) and np.array_equal(counted, np.arange(max(len(counted), 1))):
        return Header()  # the 0, 1, 2... that pandas writes for want of names
    rising = len(top) > 2 and (np.diff(top[1:]) > 0).all()
    scale = len(top) > 5 and _is_even(top[1:]) and not any(_is_even(row[1:]) for row in below)
    if scale or (stray and (rising or not has_names)):
        labels = {place: f"at {label:g}" for place, label in zip(places[1:], top[1:], strict=True)}
        return Header([labels.get(place, "") for place in range(places[-1] + 1)])
    return None


def may_be_header(numbers: Floats) -> bool:
    """Return whether a first row at 0°, which could be a bin, is unlike the bins that follow."""
    angles, values = numbers[:, 0], numbers[:, 1:]
    if angles[0] != 0 or not patterns.are_bins(angles[1:]):
        return False
    if patterns.spans_a_turn(angles, (180, 360)) and np.ptp(angles) % 90 > 1e-3:
        return False  # without it a bin would be missing
    usual = np.abs(np.diff(values[1:10], axis=0)).max(axis=0) + patterns.are_whole(values)
    apart = np.abs(values[[1, -1]] - values[0]) > 4 * usual
    return bool((apart[0] & (apart[1] | (angles[-1] % 180 > 0))).any())


def _is_even(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return bool((np.abs(steps - steps[0]) < 0.15 * abs(steps[0])).all())


def _aligned(sheet: Sheet, index: int, start: int) -> list[str]:
    """The cells of a row as names, each above its column."""
    row = [f"{cell:g}" if isinstance(cell, float) else cell for cell in sheet.rows[index]]
    first = sheet.rows[start]
    if sheet.delimiter is None:
        return [row[0].lstrip("#% "), *row[1:]]
    if len(row) == 1 < len(first) and sheet.lines[index] in sheet.comments:
        row = row[0].split()  # a comment need not keep to the delimiter
        return row if len(row) == len(first) and all(map(names.is_known, row)) else []
    if len(row) == len(first) - 1 and first[0] in ("0", "1"):
        # ImageJ and R give their row numbers no name, and so perhaps no cell.
        numbers = [cell_at(below, 0) for below in sheet.rows[start : start + 3]]
        if numbers in (["0", "1", "2"], ["1", "2", "3"]) and (len(row) > 1 or first[0] == "1"):
            return ["", *row]
    return row if sheet.delimiter != " " or len(row) == len(first) else []


def _fits(row: Sequence[str], places: Sequence[int], delimiter: str | None) -> bool:
    """Whether `row` has a name for the columns of numbers, and is not just a title."""
    own = [str(cell_at(row, place)) for place in places]
    if not any(map(is_text, own)):
        return False
    if delimiter == " " and len(own) == 2:  # any title of two words has the right length
        return all(map(names.is_known, own))
    # The first may go unnamed, as row numbers do; further on, so may the odd column of remarks.
    return all(own[1:2]) and sum(map(bool, own)) > len(own) / 2 - 0.5
