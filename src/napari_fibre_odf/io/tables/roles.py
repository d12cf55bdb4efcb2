"""Finding the columns of angles, row numbers and bin edges."""

from collections.abc import Sequence

import numpy as np

from napari_fibre_odf.io.tables import names, patterns
from napari_fibre_odf.io.tables.columns import Body, Column
from napari_fibre_odf.io.tables.options import Options

_TURNS = (90, 180, 360)


def usable(column: Column, *, as_values: bool = False) -> Column:
    """Return `column`, or raise ``ValueError`` if it has a faulty cell or no numbers."""
    if problem := column.fault or (as_values and column.doubt):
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
    radial = [column for column in columns if names.SCATTERING_ANGLE.match(column.name)]
    for speaks_of_angles in (names.is_angle, names.hints_at_angle):
        named = [c for c in columns if speaks_of_angles(c.name) and c not in radial]
        if named:
            return _among_named(named, columns)
    if radial:
        raise ValueError(
            f"Its {radial[0].label} is a scattering angle, so this is not an azimuthal scan. "
            "Export intensity against azimuth, or set the `angle_column`."
        )
    return _among_unnamed(columns, options)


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
        if not names.is_known(column.name) and _spans_a_turn(column) and not is_row_numbers(column):
            raise ValueError(
                f"The name of {named[0].label} suggests angles, but {column.label} looks like "
                "the bins of a histogram. Choose one as the `angle_column`."
            )
    return named[0]


def _spans_a_turn(column: Column) -> bool:
    known = column.known
    return patterns.are_bins(known) and any(patterns.covers(known, turn) for turn in _TURNS)


def _among_unnamed(columns: Sequence[Column], options: Options) -> Column:
    if len(columns) > 1 and is_row_numbers(columns[0]) and _numbers_rows(columns, options):
        columns = columns[1:]
    if patterns.are_bins(columns[0].known):
        return columns[0]
    # Values before angles are unusual enough to need a whole turn of bins as proof.
    later = [column for column in columns[1:] if _spans_a_turn(column)]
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
    if _spans_a_turn(first):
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
