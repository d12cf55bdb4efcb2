"""The scans in a Rigaku .ras file, each as a plain sheet."""

from napari_fibre_odf.io.tables.cells import Cell, is_number, to_number
from napari_fibre_odf.io.tables.sheets import Sheet

_BOUNDS = ("RAS_INT_START", "RAS_INT_END")


def split_scans(sheet: Sheet) -> list[Sheet]:
    """Return a sheet for each scan that `sheet` marks, or else `sheet` alone."""
    if not sheet.comments or not any(row[0] in _BOUNDS for row in sheet.rows):
        return [sheet]
    scans: list[Sheet] = []
    axis: Cell = "Angle"
    is_open = False
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        if line in sheet.comments:
            is_open = is_open and row[0] not in _BOUNDS
            if row[0] == "MEAS_SCAN_AXIS_X" and len(row) > 1:
                axis = row[1]
            continue
        if not is_open:
            # The other headers name every axis of the goniometer, so they would only mislead.
            titles: list[list[Cell]] = [["X-ray scan"], [axis, "Intensity"]]
            scans.append(Sheet(f"scan {len(scans) + 1}", titles, [line, line]))
            is_open = True
        scans[-1].rows.append(_unattenuated(row))
        scans[-1].lines.append(line)
    return scans


def _unattenuated(row: list[Cell]) -> list[Cell]:
    """The angle, and the counts times the attenuator's factor or else the cell that is faulty."""
    if len(row) < 3:
        return row
    if faulty := [cell for cell in row[1:3] if not is_number(cell)]:
        return [row[0], faulty[0]]
    return [row[0], to_number(row[1], None) * to_number(row[2], None)]
