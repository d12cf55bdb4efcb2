"""The rows of a histogram as samples of a density at the centres of its bins."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats
from . import gaps, names, patterns
from .columns import Column
from .layout import FIJI, Layout
from .options import Options


@dataclass
class Bins:
    """A histogram in degrees, in ascending order, and what was done to make it so."""

    centres: Floats
    values: Floats
    widths: Floats
    #: The width of all bins, if they are equal.
    step: float | None
    notes: list[str]
    doubts: list[str]
    is_quadrant: bool = False


def to_bins(layout: Layout, column: Column, options: Options) -> Bins:
    """Return the histogram whose values are in `column`, without its unmeasured bins."""
    bins, is_scan = _listed_bins(layout, column.values, options), layout.scan is not None
    empty = options.gaps == "empty"
    if options.gaps is None and not is_scan:
        empty = gaps.omitted_bins_are_empty(bins.centres, bins.values, bins.step)
    elif options.gaps is None and (masked := gaps.masked_runs(bins.values)).any():
        bins.values[masked] = np.nan
        bins.notes.append(f"Took {masked.sum()} bins that drop abruptly to 0 or less as masked.")
    if bins.widths.max() > 1.05 * bins.widths.min():
        _even_out(bins, column.name, is_scan, options)
    _settle_range(bins, is_scan, empty, options)
    if options.background:
        bins.values -= options.background
        bins.notes.append(f"Subtracted a background of {options.background:g}.")
    if empty:
        listed = np.count_nonzero(~np.isnan(bins.values))
        bins.centres, bins.values = gaps.with_empty_bins(
            bins.centres, bins.values, bins.step, bins.is_quadrant
        )
        if len(bins.values) > listed:
            bins.notes.append("Took the bins that are not listed as empty.")

    if options.gaps is None and not is_scan:
        # A powder pattern less its background fades to zero too, and never has negative angles.
        labels, is_named = layout.angles.known, names.is_angle(layout.angles.name)
        may_be_radial = labels.min() >= 0 and labels.max() < 170 and not is_named
        if empty and may_be_radial and not patterns.are_whole(column.values):
            bins.doubts.append(
                "No name says that its angles are directions, and no fibres were taken to lie "
                'beyond them. Set `gaps="empty"` to confirm; a radial scan cannot be inverted.'
            )
        if patterns.turn_of(bins.centres) == 360 and gaps.masked_runs(bins.values).any():
            bins.doubts.append(
                "Some bins drop abruptly to 0 or less, as masked ones do, and were taken as "
                'measured. Set the kind of `scan` if it is one, or `gaps="empty"` to confirm.'
            )
    known = ~np.isnan(bins.values)
    bins.centres, bins.values = bins.centres[known], bins.values[known]
    if len(bins.values) < 2 or not np.isfinite(bins.values).all():
        raise ValueError(f"There are too few usable numbers in {column.label}. Check the table.")
    return bins


def _listed_bins(layout: Layout, values: Floats, options: Options) -> Bins:
    """One bin for each distinct angle, wherever its label puts it."""
    listed, known = ~np.isnan(layout.angles.values), ~np.isnan(values)
    labels, first, group = np.unique(layout.angles.known, return_index=True, return_inverse=True)
    if len(labels) < patterns.FEWEST_BINS:
        raise ValueError(
            f"A histogram needs at least {patterns.FEWEST_BINS} bins, and this has "
            f'{len(labels)}. Use finer bins, or set `layout="angles"` for a list of angles.'
        )
    means = np.bincount(group, np.nan_to_num(values[listed])) / np.bincount(group, known[listed])
    closed = not (layout.scan or options.end_points) and _ends_on_an_edge(labels, means, layout)
    if closed:
        labels, means, first = labels[:-1], means[:-1], first[:-1]
    edges = closed or names.LOWER_EDGE.search(layout.angles.name)
    position = "lower" if layout.upper else options.bin_labels or ("lower" if edges else "centre")
    step = patterns.even_step(labels)
    widths = _widths(labels, position) if step is None else np.full(len(labels), step)
    if layout.upper:
        widths = layout.upper.values[listed][first] - labels
    shift = {"lower": 0.5, "centre": 0.0, "upper": -0.5}[position]

    kind = "uneven bins" if step is None else f"bins of {step:.4g}°"
    where = "centred from" if position == "centre" else f"with {position} edges from"
    notes = [f"{len(labels)} {kind} {where} {labels[0]:z.4g}° to {labels[-1]:z.4g}°."]
    if not patterns.is_sorted(layout.angles.values):
        notes.append("Sorted the rows by angle.")
    if closed:
        notes.append("Left out the empty last row, which only closes the last bin.")
    if len(labels) + closed < listed.sum():
        notes.append("Averaged the rows that have the same angle.")
    if unlabelled := int((known & ~listed).sum()):
        notes.append(f"Left out {unlabelled} row{'s' * (unlabelled > 1)} with no angle.")
    return Bins(labels + shift * widths, means, widths, step, notes, [*layout.doubts])


def _ends_on_an_edge(labels: Floats, values: Floats, layout: Layout) -> bool:
    """Whether the last row repeats the first direction and is empty, so that labels are edges."""
    repeats = np.isclose(np.ptp(labels), (180, 360), rtol=0, atol=0.02 * np.diff(labels).min())
    if not repeats.any() or len(labels) <= patterns.FEWEST_BINS or abs(values[-1]) > 0:
        return False
    # In a sparse tally, a true bin may well be empty while its neighbours are not.
    least = 9 if patterns.are_whole(values) else 0
    return layout.tool == FIJI or bool((values[[0, -2]] > least).all())


def _widths(labels: Floats, position: str) -> Floats:
    """The widths of touching, uneven bins; for centres that fit none, the mean steps."""
    steps = np.diff(labels)
    if position != "centre":
        return np.pad(steps, (0, 1) if position == "lower" else (1, 0), mode="edge")
    # w[i] + w[i + 1] = 2 steps[i] leaves one alternating term free: take the steadiest widths.
    signs = (-1.0) ** np.arange(len(labels))
    widths = signs * np.concatenate([[0.0], np.cumsum(2 * steps * signs[1:])])
    widths += signs * np.median(np.diff(widths) * signs[:-1]) / 2
    steady = np.abs(np.diff(widths)).sum() <= 1.5 * np.abs(np.diff(steps)).sum()
    return widths if steady and (widths > 0).all() else np.gradient(labels)


def _even_out(bins: Bins, name: str, is_scan: bool, options: Options) -> None:
    """Divide by the widths of uneven bins if the values are counts."""
    named = "counts" if names.COUNTS.search(name) else None
    kind = options.bin_values or ("density" if is_scan or names.DENSITY.search(name) else named)
    if kind is None:
        # Counts jump where the width does, and a density does not.
        changing = np.abs(np.diff(np.log(bins.widths))) > 0.2
        both = np.array([bins.values, bins.values / bins.widths])
        jumps = np.abs(np.diff(both)) / (np.abs(both[:, 1:]) + np.abs(both[:, :-1]))
        as_read, divided = np.nansum(jumps[:, changing], axis=1)
        is_clear = max(as_read, divided) > 1.5 * min(as_read, divided)
        are_shares = np.isclose(np.nansum(bins.values), (1, 100), rtol=0.002).any()
        counted = divided < as_read if is_clear else are_shares or patterns.are_whole(bins.values)
        kind = "counts" if counted else "density"
        if not is_clear and bins.widths.max() > 1.25 * bins.widths.min():
            bins.doubts.append(
                f"The bins are uneven, and nothing confirms that their values are {kind}. "
                'Set `bin_values="counts"` or `bin_values="density"`.'
            )
    if kind == "density":
        bins.notes.append("The values are a density.")
    elif options.background:
        raise ValueError(
            "One `background` level cannot apply to counts in uneven bins. Subtract it "
            'beforehand, or set `bin_values="density"` if the values are intensities.'
        )
    else:
        bins.values /= bins.widths
        bins.notes.append("Divided the counts by the widths.")


def _settle_range(bins: Bins, is_scan: bool, empty: bool, options: Options) -> None:
    """Find whether the bins are one quadrant of a symmetric whole, or else join their ends."""
    centres = bins.centres
    slack = 0.75 * float(np.diff(centres).max())
    corner = 90 * np.floor(np.median(centres) / 90)
    in_one_quadrant = corner - slack < centres[0] and centres[-1] < corner + 90 + slack
    if options.angle_range == 90 and not in_one_quadrant:
        raise ValueError("Its angles do not lie within one quadrant. Change the `angle_range`.")
    bins.is_quadrant = options.angle_range == 90
    if options.angle_range is None and in_one_quadrant and patterns.covers(centres, 90):
        heights = np.nan_to_num(bins.values)
        fades_out = empty and heights[[0, -1]].max() <= 0.05 * heights.max()
        bins.is_quadrant = not (fades_out or (is_scan and _peaks_inside(bins.values)))
    if bins.is_quadrant:
        bins.notes.append("It covers one quadrant.")
        return
    turn = options.angle_range or patterns.turn_of(centres)
    bins.notes.append(f"The range is {turn}°.")
    if abs(centres[-1] - centres[0] - turn) < 0.02 * float(np.diff(centres).min()):
        if options.end_points == "sum":
            bins.values[[0, -1]] = bins.values[0] + bins.values[-1]
        done = "summed" if options.end_points == "sum" else "averaged"
        bins.notes.append(f"The end point is repeated, and was {done}.")


def _peaks_inside(values: Floats) -> bool:
    """Whether the middle stands clearly above both ends, as in a sector cut about a peak."""
    parts = np.array_split(values[~np.isnan(values)], patterns.FEWEST_BINS)
    levels = np.array([part.sum() / part.size for part in parts])  # NaN if there are too few
    return bool(levels.max() - levels[[0, -1]].max() > 0.2 * np.ptp(levels))
