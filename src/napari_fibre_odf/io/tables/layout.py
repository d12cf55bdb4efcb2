"""What a table is, a histogram or a list of angles, and what each of its columns is for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from napari_fibre_odf.io.tables import names, patterns
from napari_fibre_odf.io.tables.columns import Body, Column
from napari_fibre_odf.io.tables.options import Options
from napari_fibre_odf.io.tables.roles import (
    angle_column,
    chosen_column,
    is_row_numbers,
    upper_edges,
    usable,
)

FIJI = "Fiji Directionality"
_NOTABLE_CHANGE = 0.03  # in ⟨T2⟩
_EITHER = (
    'Set `layout="histogram"`, or `layout="angles"` for angles with weights, or '
    '`value_column="none"` for the angles alone.'
)


class OwnResultsError(ValueError):
    """The table holds results that this program saved."""


@dataclass
class Layout:
    """The part that each column plays."""

    is_histogram: bool
    angles: Column
    #: One for each histogram; or the weights of a list, if it has any.
    values: list[Column]
    #: The upper edges of the bins, if `angles` are the lower ones.
    upper: Column | None = None
    tool: str | None = None
    notes: list[str] = field(default_factory=list)
    #: Guesses that the file does not confirm.
    doubts: list[str] = field(default_factory=list)


def recognise(body: Body, options: Options) -> Layout:
    """Return the layout of `body`, or raise ``ValueError`` if it could be read in two ways."""
    _refuse_results(body, options)
    angles = usable(angle_column(body, options))
    upper = upper_edges(angles, body.columns)
    others = [column for column in body.columns if column not in (angles, upper)]
    unweighted = options.value_column == "none"
    if options.value_column is None:
        candidates = _candidates(others, angles)
    else:
        candidates = [] if unweighted else [chosen_column(body, options, "value_column")]
    if options.scan in ("equatorial", "meridional") and [c.name for c in candidates] == ["", ""]:
        candidates = candidates[:1]  # azimuth, intensity and its error, as in an .xye file
    if angles in candidates:
        raise ValueError(f"The angles are in {angles.label}. Choose another `value_column`.")

    asked = options.layout or ("angles" if unweighted else None)
    if asked is None and (upper or options.scan in ("equatorial", "meridional")):
        asked = "histogram"
    is_histogram = asked == "histogram" if asked else _is_histogram(angles, candidates, body)
    layout = Layout(is_histogram, angles, candidates, upper, _tool(angles, others))
    layout.doubts += body.doubts
    if not is_histogram:
        _settle_weights(layout, others, options, sure=bool(asked))
    elif not candidates:
        raise ValueError(
            f"A histogram needs values beside the angles in {angles.label}, and there are none. "
            'Set the `value_column`, or `layout="angles"` for a list of angles.'
        )
    if unused := [column for column in others if column not in layout.values]:
        layout.notes.append(_describe_unused(unused))
    present = {column.name for column in body.columns}
    blank = [name for name in body.header if name not in present and not names.FIT.search(name)]
    if layout.tool and any(blank):
        layout.notes.append(f"There are no numbers under {', '.join(filter(None, blank))[:200]}.")
    return layout


def _refuse_results(body: Body, options: Options) -> None:
    """Refuse tables that hold what was worked out from a distribution, not the distribution."""
    if options.angle_column is not None:
        return
    header = {name.casefold() for name in body.header}
    if {"theta_from_axis_deg", "g_series"} <= header:
        raise ValueError(
            "It holds curves that this program saved, without their axis and kernel. Save and "
            'open the result as JSON instead, or set `angle_column="theta_from_axis_deg"`, '
            '`value_column="g_measured"`, `axis=0` and the `kernel`.'
        )
    if {"axis_deg", "kernel"} <= header:
        raise OwnResultsError(
            "It holds order parameters that this program saved, not a distribution of angles. "
            "To come back to a result, save and open it as JSON."
        )
    if "goodness" in header and any(name.startswith("dispersion") for name in header):
        raise ValueError(
            "It is Directionality's summary of its fits. Tick 'Display table' in Directionality "
            "and save that table, which holds the histogram."
        )


def _candidates(others: Sequence[Column], angles: Column) -> list[Column]:
    """The columns that could hold values or weights."""
    named = {column.name.casefold() for column in others}
    kept = []
    for column in others:
        name = column.name
        if (f"{name.casefold()}-fit" in named and name) or not (
            names.FIT.search(name)
            or is_row_numbers(column)
            or (column.number == 1 and angles.name and not name)  # what is left of row numbers
            or (names.UNCERTAINTY.search(name) and len(others) > 1)
            or (not name and 4 * len(column.known) < len(angles.known) and len(others) > 1)
        ):  # an image's title, which may be anything
            kept.append(column)
    # Beside a column that is plainly the values, those of other quantities are not.
    if any(names.is_value(column.name) for column in kept) and not _tool(angles, others):
        kept = [c for c in kept if names.is_value(c.name) or not names.is_known(c.name)]
    return kept


def _tool(angles: Column, others: Sequence[Column]) -> str | None:
    name = angles.name.casefold()
    if name.startswith("direction") and any(names.FIT.search(column.name) for column in others):
        return FIJI
    if name == "orientation" and any(names.SLICE.fullmatch(column.name) for column in others):
        return "OrientationJ"
    return None


def _is_histogram(angles: Column, candidates: Sequence[Column], body: Body) -> bool:
    known = angles.known
    if (repeats := patterns.repeats_of_bins(known)) > 1 and candidates:
        raise ValueError(
            f"It lists the same angles {repeats} times, like histograms one below another. Put "
            'them side by side, or set `layout="histogram"` and the `value_column` to average them.'
        )
    if not candidates:
        _refuse_half_a_histogram(angles, body)
        return False
    if patterns.are_bins(known):
        if all(names.OTHER_QUANTITY.fullmatch(column.name) for column in candidates) and (
            not patterns.covers(known, 180) and not patterns.covers(known, 360)
        ):
            raise ValueError(f"It may be a histogram or a list of angles. {_EITHER}")
        # Weights at whole degrees may well look like bins, but an absent angle then has none.
        weighted = any(_is_weight(column) for column in candidates)
        steps = patterns.steps_of(known)
        return not weighted or bool(steps.max() < 1.5 * steps.min())
    first = candidates[0]
    if _is_weight(first) or (len(candidates) > 1 and not all(map(_is_density, candidates))):
        return False
    distinct = len(np.unique(known)) >= max(0.98 * len(known) - 1, patterns.FEWEST_BINS)
    smooth = distinct and patterns.is_curve(first.values[np.argsort(angles.values)])
    if _is_density(first) and smooth:
        return True
    if names.COUNTS.search(first.name) or names.OTHER_QUANTITY.search(first.name):
        return False
    if smooth and patterns.is_sorted(known):
        return True
    # A rating follows the angle where the fibres share one direction and the background has none.
    if (smooth and not names.CONFIDENCE.search(first.name)) or _is_density(first):
        raise ValueError(
            f"The angles in {angles.label} are irregular, so {first.label} may be a curve "
            f"sampled at them, or their weights. {_EITHER}"
        )
    return False


def _is_weight(column: Column) -> bool:
    return bool(names.WEIGHT.search(column.name) or names.LENGTH.search(column.name))


def _is_density(column: Column) -> bool:
    return bool(names.DENSITY.search(column.name))


def _refuse_half_a_histogram(angles: Column, body: Body) -> None:
    """Refuse the bins of a histogram without its values, and the values without the bins."""
    known = angles.known
    steps = patterns.steps_of(known)
    if patterns.are_bins(known) and steps.max() < 2.5 * steps.min():
        raise ValueError(
            f"The numbers in {angles.label} are evenly spaced, like the bins of a histogram whose "
            'values are missing. Set the `value_column`, or `layout="angles"` if they are angles.'
        )
    if names.hints_at_angle(angles.name) or len(known) < 18:
        return
    usual_count = 720 % len(known) == 0 or 720 % (len(known) - 1) == 0
    curve = patterns.is_curve(known) and not patterns.is_sorted(known)
    if usual_count and curve and known.min() >= 0:
        raise ValueError(
            f"The numbers in {angles.label} vary smoothly, like the values of a histogram whose "
            'angles are missing. Add the angles, or set `layout="angles"` if these are angles.'
        )


def _settle_weights(layout: Layout, others: Sequence[Column], options: Options, sure: bool) -> None:
    """Keep, of the candidates, the one that weights a list of angles."""
    candidates, angles = layout.values, layout.angles
    if options.value_column is not None or not candidates:
        return
    for kind in (names.WEIGHT, names.COUNTS):
        if len(named := [c for c in candidates if kind.search(c.name)]) == 1:
            layout.values = named
            return
    if names.hints_at_angle(angles.name) and all(column.name for column in candidates):
        # A length weights a pair of columns, but is just one more measurement in a wider table.
        sole = sum(not is_row_numbers(column) for column in others) == 1
        layout.values = candidates if sole and names.is_value(candidates[0].name) else []
        if sole and not names.is_known(candidates[0].name):
            layout.doubts.append(
                f"The angles were not weighted by {candidates[0].label}. Set the `value_column` "
                'to weight them, or `value_column="none"` to confirm.'
            )
        elif rated := [c for c in candidates if names.CONFIDENCE.search(c.name)]:
            _offer_weights(layout, rated[0])
        return
    if len(candidates) > 1:
        raise ValueError(
            f"It has {len(candidates) + 1} columns of numbers, and no names say which is which. "
            'Set the `angle_column`, and the `value_column` for weights or `value_column="none"`.'
        )
    if sure:
        return
    known, second = angles.known, candidates[0]
    if known.min() >= 0 and 2 * np.pi < known.max() <= 90:
        raise ValueError(
            f"It is not a histogram: the angles in {angles.label} are irregular. They lie "
            "within 0° to 90°, as in CurveAlign's pairs of angle to a boundary and distance, so "
            f"{second.label} need not hold weights. For angles to a boundary, set all of "
            '`value_column="none"`, `angle_range=90` and `axis=0`. For angles with weights, set '
            '`layout="angles"`.'
        )
    if (second.known < 0).any():
        raise ValueError(
            f"It is not a histogram, and {second.label} has negative numbers, so it holds no "
            'weights. Set the `angle_column`, and `value_column="none"`.'
        )
    layout.doubts.append(
        f"No name says what {second.label} holds, and it was taken for weights. Set "
        '`layout="angles"` to confirm, or `value_column="none"` to leave it out.'
    )


def _offer_weights(layout: Layout, column: Column) -> None:
    """Point to a rating of each angle, and insist if it would change the alignment."""
    known = ~np.isnan(layout.angles.values + column.values)
    angles, weights = layout.angles.values[known], column.values[known]
    in_degrees = np.abs(angles).max(initial=0) > 2 * np.pi
    pointers = np.exp(2j * (np.radians(angles) if in_degrees else angles))
    change = abs(pointers @ weights) / weights.sum() - abs(pointers.sum()) / known.sum()
    (layout.doubts if abs(change) > _NOTABLE_CHANGE else layout.notes).append(
        f'Every row counts alike, empty background too. Set `value_column="{column.name}"` to '
        'weight them, or `value_column="none"` to confirm.'
    )


def _describe_unused(unused: Sequence[Column]) -> str:
    fits = [column for column in unused if names.FIT.search(column.name)]
    parts = ["the row numbers"] if any(map(is_row_numbers, unused)) else []
    parts += [f"{len(fits)} fit column{'s' * (len(fits) > 1)}"] if fits else []
    rest = [c.label for c in unused if c not in fits and not is_row_numbers(c)]
    parts += rest if len(rest) <= 4 else [*rest[:3], f"{len(rest) - 3} more columns"]
    return f"Left out {' and '.join(parts)}."
