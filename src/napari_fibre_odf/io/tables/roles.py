"""Finding the columns of angles, row numbers and bin edges."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from napari_fibre_odf.io.tables import cells, names, patterns
from napari_fibre_odf.io.tables.columns import Body, Column
from napari_fibre_odf.io.tables.options import Options


def usable(column: Column, *, as_values: bool = False) -> Column:
    """Return `column`, or raise ``ValueError`` if it has a faulty cell or no numbers."""
    if problem := next(filter(None, column.faults), None) or (as_values and column.doubt):
        raise ValueError(problem)
    if not len(column.known):
        raise ValueError(f"There are no numbers in {column.label}. Export the table again.")
    return column


def chosen_column(body: Body, options: Options, option: str) -> Column:
    """Return the column that `option` gives by name, or by number from 1."""
    wanted = getattr(options, option)
    text = str(wanted).strip().casefold()
    named = [column for column in body.columns if column.name and column.name.casefold() == text]
    numbered = [column for column in body.columns if str(column.number) == text]
    found = (named or numbered) if isinstance(wanted, str) else numbered
    if len(found) != 1:
        listed = ", ".join(
            f"{column.number} ({column.name[:40]!r})" if column.name else str(column.number)
            for column in body.columns[:12]
        )
        raise ValueError(
            f"It has {'more than one' if found else 'no'} column of numbers {wanted!r}. "
            f"Set `{option}` to one of {listed}."
        )
    return found[0]


def is_row_numbers(column: Column) -> bool:
    """Return whether `column` only numbers the rows."""
    if column.name and names.ROW_NUMBER.fullmatch(column.name):
        return patterns.are_whole(column.values)
    return not names.is_value(column.name) and patterns.are_row_numbers(column.values)


def by_slice(body: Body) -> dict[str, Body]:
    """Return the rows of each slice under its name, or all under "" if no column numbers them."""
    numbering = [
        column
        for column in body.columns
        if names.SLICE_NUMBER.fullmatch(column.name) and patterns.are_whole(column.values)
    ]
    others = [column for column in body.columns if column not in numbering]
    varying = [column for column in numbering if len(np.unique(column.known)) > 1]
    # Beside one run of bins, such a column holds that slice's counts.
    if not (varying and others) or any(
        names.is_angle(column.name) and patterns.are_bins(column.known) for column in others
    ):
        return {"": body}
    keys = np.nan_to_num(np.column_stack([column.values for column in varying]), nan=-1)
    distinct, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    if np.median(counts) < 2:  # one measurement of each slice
        note = f"Took its {len(distinct)} slices together."
        return {"": replace(body, notes=[*body.notes, note])}
    members = np.split(np.argsort(group.ravel(), kind="stable"), np.cumsum(counts)[:-1])
    header = [name for name in body.header if not names.SLICE_NUMBER.fullmatch(name)]
    return {
        ", ".join(
            f"{c.name} {number:.0f}" for c, number in zip(varying, key, strict=True)
        ): replace(
            body,
            columns=[replace(c, values=c.values[rows], faults=c.faults[rows]) for c in others],
            header=header,
        )
        for key, rows in zip(distinct, members, strict=True)
    }


def upper_edges(lower: Column, columns: Sequence[Column]) -> Column | None:
    """Return the column in which each bin ends where the next in `lower` starts, if any."""
    if len(lower.values) < patterns.FEWEST_BINS:
        return None
    order = np.argsort(lower.values)
    starts = lower.values[order]
    for column in columns:
        ends = column.values[order]
        joined = np.array_equal(ends[:-1], starts[1:]) and (ends > starts).all()
        # Row numbers run one ahead of whole degrees too, but stand first or last.
        inside = lower.number < column.number < columns[-1].number
        if joined and (inside or names.hints_at_angle(column.name) or not is_row_numbers(column)):
            return column
    return None


def angle_column(body: Body, options: Options) -> Column:
    """Return the column of angles."""
    if options.angle_column is not None:
        return chosen_column(body, options, "angle_column")
    columns = body.columns
    if options.value_column not in (None, "none") and len(columns) > 1:
        values = chosen_column(body, options, "value_column")
        columns = [column for column in columns if column is not values]
    column = _likeliest(columns, options)
    _refuse_radial(column, body)
    return column


def _likeliest(columns: Sequence[Column], options: Options) -> Column:
    radial = [column for column in columns if names.is_radial(column.name)]
    if [column for column in columns if patterns.are_bins(column.known)] == radial[:1] != []:
        return radial[0]  # whatever stands beside it, as half of the label "2-Theta Angle" may
    for speaks_of_angles in (names.is_angle, names.hints_at_angle):
        named = [c for c in columns if speaks_of_angles(c.name) and c not in radial]
        if named:
            return _among_named(named, columns)
    return radial[0] if radial else _among_unnamed(columns, options)


def _refuse_radial(column: Column, body: Body) -> None:
    """Refuse a scan across the rings of a pattern, going by the nearest label of its axis."""
    labels = [f"{column.name} {column.unit}".strip()]
    known = column.known
    # Titles speak of many things, so a half or whole turn of bins outweighs them.
    if patterns.are_bins(known) and not patterns.spans_a_turn(known, (180, 360)):
        across = np.array([cells.to_number(name.removeprefix("at "), None) for name in body.header])
        if patterns.spans_a_turn(across[~np.isnan(across)], (180, 360)):
            raise ValueError(
                "Its azimuths run along the first row. Transpose it so that they run down the "
                "first column, or set the `angle_column`."
            )
        labels += reversed(body.preamble.splitlines())
    for label in labels:
        if names.is_radial(label):
            raise ValueError(
                f"Its label {label[:60]!r} names a scattering angle or a radius, so this is not "
                "an azimuthal scan. Export intensity against azimuth, or set the `angle_column`."
            )
        if names.AZIMUTH.search(label):
            return


def _among_named(named: Sequence[Column], columns: Sequence[Column]) -> Column:
    if len(named) > 1:
        # The title of an image, above its histogram, may well speak of angles too.
        bins = [column for column in named if patterns.are_bins(column.known)]
        plain = [c for c in named if c.name.casefold() in ("angle", "orientation", "direction")]
        if len(bins) == 1 or (bins and upper_edges(bins[0], bins)):
            return bins[0]
        if len(plain) == 1 and not bins:
            return plain[0]
        listed = ", ".join(column.label for column in named[:6])
        raise ValueError(f"It has angles in {listed}. Choose one as the `angle_column`.")
    for column in columns if not patterns.are_bins(named[0].known) else ():
        if (
            not names.is_known(column.name)
            and patterns.spans_a_turn(column.known)
            and not is_row_numbers(column)
        ):
            raise ValueError(
                f"The name of {named[0].label} suggests angles, but {column.label} looks like "
                "the bins of a histogram. Choose one as the `angle_column`."
            )
    return named[0]


def _among_unnamed(columns: Sequence[Column], options: Options) -> Column:
    if len(columns) > 1 and is_row_numbers(columns[0]) and _numbers_rows(columns, options):
        columns = columns[1:]
    if patterns.are_bins(columns[0].known):
        return columns[0]
    # Values before angles are unusual enough to need a whole turn of bins as proof.
    later = [column for column in columns[1:] if patterns.spans_a_turn(column.known)]
    column = later[0] if later and options.layout != "angles" else columns[0]
    lone_x = len(columns) == 1 and column.name == "x"  # R's name for any vector
    other = names.is_value(column.name) or names.OTHER_QUANTITY.search(column.name)
    if other and not later and not lone_x:
        raise ValueError(
            f"No column is named as angles, and {column.label} seems to hold something else. "
            "Set the `angle_column`."
        )
    return column


def _numbers_rows(columns: Sequence[Column], options: Options) -> bool:
    """Whether a first column of 0, 1, 2... numbers the rows, and is not whole degrees."""
    first, second = columns[:2]
    if first.name and names.ROW_NUMBER.fullmatch(first.name):
        return True
    if len(columns) > 2 and patterns.are_bins(second.known):
        return upper_edges(first, columns) is None
    if options.layout or options.scan in ("equatorial", "meridional"):
        return options.layout == "angles"
    values = second.values[np.argsort(first.values)]
    known = second.known
    if not len(known) or len(first.known) > 361:
        return len(known) > 0
    sample = not patterns.is_curve(values) or patterns.is_sorted(values)
    # A flat, noisy scan is no curve either, but stays well above zero.
    spread = known.min() < 0.3 * known.max()
    if patterns.spans_a_turn(first.known):
        in_range = known.min() >= -180 and known.max() <= 360 and np.ptp(known) > 45
        if not (sample and spread and in_range) or patterns.are_whole(known):
            return False
    elif len(first.known) < 90 or (sample and spread):
        return True
    elif not sample and len(columns) <= 3:
        return False
    raise ValueError(
        f"Its {first.label} may hold whole degrees or row numbers. Set "
        '`layout="histogram"` for the first, or `layout="angles"` for the second.'
    )
