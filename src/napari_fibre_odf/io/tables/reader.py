"""From a file to its 2D distributions."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from napari_fibre_odf.io.tables import names
from napari_fibre_odf.io.tables.bins import to_bins
from napari_fibre_odf.io.tables.columns import Body, Column, NoNumbersError, find_columns
from napari_fibre_odf.io.tables.delimited import split_text
from napari_fibre_odf.io.tables.layout import FIJI, Layout, recognise
from napari_fibre_odf.io.tables.options import Options
from napari_fibre_odf.io.tables.rigaku import split_scans
from napari_fibre_odf.io.tables.roles import by_slice, usable
from napari_fibre_odf.io.tables.sheets import (
    Sheet,
    chosen_title,
    decode,
    is_workbook,
    read_bytes,
    read_workbook,
)
from napari_fibre_odf.io.tables.table import Table
from napari_fibre_odf.io.tables.units import angle_unit

_UNCORRECTED = re.compile(r"polari[sz]ation[ _a-z]{0,20}\W{1,4}(?:none|null|false|no|off)\b", re.I)
_HISTOGRAM_OPTIONS = ("bin_labels", "bin_values", "end_points", "gaps", "background", "two_theta")


def read_table(path: str | os.PathLike[str], **options: Any) -> list[Table]:
    """Read the 2D distributions in another tool's table: one for each slice, column or sheet.

    It knows Fiji Directionality, OrientationJ and CurveAlign, two-column histograms, X-ray
    azimuthal scans and lists of angles, as text or xlsx. Each `Table` says in its
    ``description`` what the file was taken to be. Every option overrides a guess.

    Parameters
    ----------
    path : path-like
    layout : {"histogram", "angles"}, optional
    angle_column, value_column : str or int, optional
        By name, or by number from 1. The values are those of a histogram or the weights of a
        list; ``value_column="none"`` reads a list without weights.
    unit : {"degrees", "radians"}, optional
    angle_range : {90, 180, 360}, optional
        90 is for unsigned angles, or one quadrant, which is mirrored about 0° and 90°.
    bin_labels : {"centre", "lower", "upper"}, optional
        Which point of its bin each angle is.
    bin_values : {"counts", "density"}, optional
        Counts in uneven bins are divided by the widths.
    end_points : {"average", "sum"}, optional
        For a direction listed at both ends: two readings of one bin, or its two halves.
    gaps : {"missing", "empty"}, optional
        Whether bins that are blank or not listed went unmeasured, or hold no fibres. With
        either, a listed zero is a measured zero.
    scan : {"equatorial", "meridional", "none"}, optional
        The kind of X-ray reflection, which sets the kernel and the turn.
    background : float, optional
        A level to subtract from every bin.
    two_theta : float, optional
        The reflection's scattering angle 2θ in degrees, by which a scan is corrected. Without it,
        small angles are assumed.
    sheet : str or int, optional
        Of a workbook or a file of many scans, by name or by number from 1.
    skip_rows : int, optional
        Lines to pass over at the top.
    delimiter : {"comma", "semicolon", "tab", "space", "bar"}, optional
    decimal : {"point", "comma"}, optional
    encoding : str, optional

    Raises
    ------
    ValueError
        If the file cannot be read, or can be read in two ways. The message names the cause and
        the option that settles it.

    Examples
    --------
    >>> (table,) = read_table("scan.dat", scan="equatorial", background=120)  # doctest: +SKIP
    >>> table.invert().hermans  # doctest: +SKIP
    """
    chosen = Options(**options)
    source = os.fspath(path)
    try:
        # Overflow in absurd numbers ends in a refusal, which needs no warning before it.
        with np.errstate(all="ignore"):
            return _read_sheets(_sheets(Path(source), chosen), source, chosen)
    except ValueError as error:
        raise ValueError(f"{Path(source).name}: {error}") from error


def _sheets(path: Path, options: Options) -> list[Sheet]:
    content = read_bytes(path)
    if is_workbook(content):
        sheets = read_workbook(content, options)
    else:
        sheets = split_scans(split_text(decode(content, options.encoding), options))
        if options.sheet is not None and len(sheets) > 1:
            title = chosen_title([sheet.name for sheet in sheets], options.sheet)
            sheets = [sheet for sheet in sheets if sheet.name == title]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError("It is empty. Export the table again.")
    return [sheet for sheet in sheets if sheet.rows]


def _read_sheets(sheets: list[Sheet], source: str, options: Options) -> list[Table]:
    """Read every slice of every sheet. One that fails casts doubt on the rest."""
    found: list[tuple[str, str, list[Table]]] = []
    faults: list[str] = []

    @contextmanager
    def noting_faults(what: str, alone: bool, remedy: str = "") -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if alone:
                raise
            if not (remedy and isinstance(error, NoNumbersError)):  # a page of notes
                faults.append(f"{what} was not read. {error}{remedy}")

    for sheet in sheets:
        remedy = " To read one sheet alone, name the `sheet`."
        with noting_faults(f"Sheet {sheet.name!r}", len(sheets) == 1, remedy):
            slices = by_slice(find_columns(sheet, options))
            for name, body in slices.items():
                with noting_faults(name, len(slices) == 1):
                    found.append((sheet.name, name, _read_body(body, source, options, faults)))
    if not found:
        raise ValueError(faults[0] if faults else "No sheet holds numbers. Choose another file.")
    several_sheets = len({sheet for sheet, _, _ in found}) > 1
    return [
        _named(table, (sheet * several_sheets, name, table.part), faults[:3])
        for sheet, name, tables in found
        for table in tables
    ]


def _named(table: Table, parts: Iterable[str], doubts: list[str]) -> Table:
    part, file = ", ".join(filter(None, parts)), Path(table._source).name
    name = f"{file}: {part}" if part else file
    return replace(table, name=name, part=part, _doubts=(*table._doubts, *doubts))


def _read_body(body: Body, source: str, options: Options, faults: list[str]) -> list[Table]:
    layout = recognise(body, options)
    in_radians = angle_unit(layout, options) == "radians"
    if in_radians:
        layout.notes.insert(0, "Converted the angles from radians.")
    scale = 180 / np.pi if in_radians else 1.0
    if not layout.is_histogram:
        return [_angle_list(layout, body, scale, source, options)]
    tables, errors = [], []
    for column in layout.values:
        try:
            table = _histogram(column, layout, body, scale, source, options)
            tables.append(table if len(layout.values) > 1 else replace(table, part=""))
        except ValueError as error:
            errors.append((column, error))
    if not tables:
        raise errors[0][1]
    faults += [f"The {column.label} was not read. {error}" for column, error in errors]
    return tables


def _angle_list(layout: Layout, body: Body, scale: float, source: str, options: Options) -> Table:
    for name in _HISTOGRAM_OPTIONS:
        if getattr(options, name):
            raise ValueError(
                f"It was read as a list of angles, to which `{name}` does not apply. Leave that "
                'out, or set `layout="histogram"`.'
            )
    if options.scan in ("equatorial", "meridional"):
        raise ValueError("A `scan` is a histogram, not a list of angles. Leave out the `layout`.")
    angles = layout.angles.values * scale
    weights = usable(layout.values[0], as_values=True).values if layout.values else None
    known = ~np.isnan(angles if weights is None else angles + weights)
    if known.sum() < 2:
        raise NoNumbersError("It holds fewer than two angles. Choose a longer table.")
    angles = angles[known]
    weighting = "unweighted"
    if weights is not None:
        weights, weighting = weights[known], f"weighted by {layout.values[0].label}"
        if (weights < 0).any() or not weights.any():
            raise ValueError(
                f"The weights in {layout.values[0].label} are negative in places, or all zero. "
                'Choose another `value_column`, or `value_column="none"`.'
            )
    if options.angle_range == 90 and (angles.min() < 0 or angles.max() > 90.01):
        raise ValueError("Its angles do not lie within 0° to 90°. Change the `angle_range`.")
    notes = [
        f"A list of {len(angles)} angles in {layout.angles.label}, from {angles.min():z.4g}° to "
        f"{angles.max():z.4g}°, {weighting}.",
        *layout.notes,
        *body.notes,
    ]
    if dropped := int((~known).sum()):
        notes.append(f"Left out {dropped} row{'s' * (dropped > 1)} with a missing number.")
    if layout.values and names.LENGTH.search(layout.values[0].name):
        notes.append("Projected lengths call for the length kernel.")
    return Table(
        name="",
        description=" ".join(notes),
        layout="angles",
        angles=angles,
        values=weights,
        _source=source,
        part="",
        _options=options,
        _doubts=tuple(layout.doubts),
        _is_quadrant=options.angle_range == 90,
    )


def _histogram(
    column: Column, layout: Layout, body: Body, scale: float, source: str, options: Options
) -> Table:
    scan = _scan(body, layout, options)
    if options.two_theta and scan not in ("equatorial", "meridional"):
        raise ValueError(
            'To correct for `two_theta`, set `scan="equatorial"` or `scan="meridional"`.'
        )
    bins = to_bins(
        layout.angles.values * scale,
        layout.upper.values * scale if layout.upper else None,
        usable(column, as_values=True).values,
        layout.angles.name,
        column.name,
        scan is not None,
        layout.tool == FIJI,
        options,
    )
    if len(bins.values) < 2 or not np.isfinite(bins.values).all():
        raise ValueError(f"There are too few usable numbers in {column.label}. Check the table.")
    kinds = {
        "equatorial": "An equatorial X-ray scan",
        "meridional": "A meridional X-ray scan",
        "unknown": "A histogram or X-ray scan",
    }
    what = kinds.get(scan or "") or (f"{layout.tool}'s histogram" if layout.tool else "A histogram")
    notes = [f"{what}: angles in {layout.angles.label}, values in {column.label}."]
    notes += [*bins.notes, *layout.notes, *body.notes]
    if scan == "equatorial":
        notes.append("Turned it by 90°, from the poles to the fibres.")
    if scan and _UNCORRECTED.search(body.preamble):
        notes.append(
            "Its header says that the beam's polarisation was not corrected, which at wide angles "
            "reads as alignment. If the beam was polarised, as at a synchrotron, integrate again "
            "with a polarisation factor."
        )
    return Table(
        name="",
        description=" ".join(notes),
        layout="histogram",
        angles=bins.centres + (90.0 if scan == "equatorial" else 0.0),
        values=bins.values,
        _source=source,
        part=column.name or column.label,
        _options=options,
        _doubts=(*layout.doubts, *bins.doubts),
        _scan=scan,
        _is_quadrant=bins.is_quadrant,
        _tool=layout.tool,
    )


def _scan(body: Body, layout: Layout, options: Options) -> str | None:
    """The kind of X-ray scan, as given or as the file's own titles state it."""
    if options.scan is not None:
        return None if options.scan == "none" else options.scan
    if layout.tool or not names.X_RAY.search(body.preamble):
        return None
    stated = set(re.findall("equatorial|meridional", body.preamble.lower()))
    return stated.pop() if len(stated) == 1 else "unknown"
