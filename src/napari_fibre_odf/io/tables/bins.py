"""The rows of a histogram as samples of a density at the centres of its bins."""

from dataclasses import dataclass, field

import numpy as np

from napari_fibre_odf._typing import Floats
from napari_fibre_odf.io.tables import names, patterns
from napari_fibre_odf.io.tables.gaps import masked_runs, omitted_bins_are_empty, with_empty_bins
from napari_fibre_odf.io.tables.options import Options


@dataclass
class Bins:
    """A histogram in degrees, in ascending order, and what was done to make it so."""

    centres: Floats
    values: Floats
    is_quadrant: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def to_bins(
    labels: Floats,
    upper: Floats | None,
    values: Floats,
    angle_name: str,
    value_name: str,
    is_scan: bool,
    is_fiji: bool,
    options: Options,
) -> Bins:
    """Return the histogram whose bins `labels` name, with `upper` edges if the table has them."""
    listed = ~np.isnan(labels)
    unlabelled = int((~listed & ~np.isnan(values)).sum())
    order = np.flatnonzero(listed)[np.argsort(labels[listed], kind="stable")]
    distinct, first, group = np.unique(labels[order], return_index=True, return_inverse=True)
    if len(distinct) < patterns.FEWEST_BINS:
        raise ValueError(
            f"A histogram needs at least {patterns.FEWEST_BINS} bins, and this has "
            f'{len(distinct)}. Use finer bins, or set `layout="angles"` for a list of angles.'
        )
    means = _means(values[order], group)
    closed = not (is_scan or options.end_points) and _ends_on_an_edge(distinct, means, is_fiji)
    if closed:
        distinct, means, first = distinct[:-1], means[:-1], first[:-1]
    edges = closed or names.LOWER_EDGE.search(angle_name)
    position = options.bin_labels or ("lower" if edges else "centre")
    step = patterns.even_step(distinct)
    if upper is None:
        centres, widths = _geometry(distinct, position, step)
    else:
        widths = upper[order][first] - distinct
        centres = distinct + widths / 2
    bins = Bins(centres, means)
    bins.notes.append(_describe(distinct, step, "lower" if upper is not None else position))
    if not patterns.is_sorted(labels):
        bins.notes.append("Sorted the rows by angle.")
    if closed:
        bins.notes.append("Left out the empty last row, which only closes the last bin.")
    if len(distinct) + closed < len(order):
        bins.notes.append("Averaged the rows that have the same angle.")
    if unlabelled:
        bins.notes.append(f"Left out {unlabelled} row{'s' * (unlabelled > 1)} with no angle.")

    if options.gaps is None and is_scan:
        _drop_masked(bins)
    empty = options.gaps == "empty" or (
        options.gaps is None and not is_scan and omitted_bins_are_empty(centres, bins.values, step)
    )
    if widths.max() > 1.05 * widths.min():
        _even_out(bins, widths, value_name, is_scan, options)
    _settle_range(bins, is_scan, empty, options)
    if options.background:
        bins.values = bins.values - options.background
        bins.notes.append(f"Subtracted a background of {options.background:g}.")
    if empty:
        _fill_empty(bins, step)
        # A powder pattern less its background fades to zero too, and never has negative angles.
        may_be_radial = distinct[0] >= 0 and distinct[-1] < 170 and not names.is_angle(angle_name)
        if may_be_radial and options.gaps is None and not patterns.are_whole(values):
            bins.doubts.append(
                "No name says that its angles are directions, and no fibres were taken to lie "
                'beyond them. Set `gaps="empty"` to confirm; a radial scan cannot be inverted.'
            )
    if options.gaps is None and not is_scan:
        _doubt_masked(bins)
    known = ~np.isnan(bins.values)
    bins.centres, bins.values = bins.centres[known], bins.values[known]
    return bins


def _means(values: Floats, group: np.ndarray) -> Floats:
    known = ~np.isnan(values)
    counts = np.bincount(group, known)
    totals = np.bincount(group, np.where(known, values, 0.0))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _ends_on_an_edge(labels: Floats, values: Floats, is_fiji: bool) -> bool:
    """Whether the last row repeats the first direction and is empty, so that labels are edges."""
    repeats = np.isclose(np.ptp(labels), (180, 360), rtol=0, atol=0.02 * np.diff(labels).min())
    if not repeats.any() or len(labels) <= patterns.FEWEST_BINS or abs(values[-1]) > 0:
        return False
    # In a sparse tally, a true bin may well be empty while its neighbours are not.
    least = 9 if patterns.are_whole(values) else 0
    return is_fiji or bool((values[[0, -2]] > least).all())


def _geometry(labels: Floats, position: str, step: float | None) -> tuple[Floats, Floats]:
    """The centres and widths of the bins."""
    steps = np.diff(labels)
    if step is not None:
        widths = np.full(len(labels), step)
    elif position == "lower":
        widths = np.append(steps, steps[-1])
    elif position == "upper":
        widths = np.insert(steps, 0, steps[0])
    else:
        widths = _widths_about(labels)
    return labels + {"lower": 0.5, "centre": 0.0, "upper": -0.5}[position] * widths, widths


def _widths_about(centres: Floats) -> Floats:
    """The widths of touching bins with these centres, or failing that the mean steps."""
    steps = np.diff(centres)
    rough = np.gradient(centres)
    # w[i] + w[i + 1] = 2 steps[i] leaves one alternating term free: take the steadiest widths.
    signs = (-1.0) ** np.arange(len(centres))
    widths = signs * np.concatenate([[0.0], np.cumsum(2 * steps * signs[1:])])
    widths += signs * np.median(np.diff(widths) * signs[:-1]) / 2
    steady = np.abs(np.diff(widths)).sum() <= 1.5 * np.abs(np.diff(steps)).sum()
    return widths if steady and (widths > 0).all() else rough


def _describe(labels: Floats, step: float | None, position: str) -> str:
    kind = "uneven bins" if step is None else f"bins of {step:.4g}°"
    where = "centred from" if position == "centre" else f"with {position} edges from"
    return f"{len(labels)} {kind} {where} {labels[0]:z.4g}° to {labels[-1]:z.4g}°."


def _even_out(bins: Bins, widths: Floats, name: str, is_scan: bool, options: Options) -> None:
    """Divide by the widths of uneven bins if the values are counts."""
    kind = options.bin_values
    if kind is None and (is_scan or names.DENSITY.search(name)):
        kind = "density"
    if kind is None and names.COUNTS.search(name):
        kind = "counts"
    if kind is None:
        # Counts jump where the width does, and a density does not.
        changing = np.abs(np.diff(np.log(widths))) > 0.2
        as_read, divided = (_jumps(v)[changing].sum() for v in (bins.values, bins.values / widths))
        if max(as_read, divided) > 1.5 * min(as_read, divided):
            kind = "counts" if divided < as_read else "density"
        else:
            shares = np.isclose(np.nansum(bins.values), (1, 100), rtol=0.002).any()
            kind = "counts" if shares or patterns.are_whole(bins.values) else "density"
            if widths.max() > 1.25 * widths.min():
                bins.doubts.append(
                    f"The bins are uneven, and nothing confirms that their values are {kind}. "
                    'Set `bin_values="counts"` or `bin_values="density"`.'
                )
    if kind == "counts":
        if options.background:
            raise ValueError(
                "One `background` level cannot apply to counts in uneven bins. Subtract it "
                'beforehand, or set `bin_values="density"` if the values are intensities.'
            )
        bins.values = bins.values / widths
    bins.notes.append(
        "Divided the counts by the widths." if kind == "counts" else "The values are a density."
    )


def _jumps(values: Floats) -> Floats:
    sizes = np.abs(values[1:]) + np.abs(values[:-1])
    return np.nan_to_num(np.abs(np.diff(values)) / np.where(sizes > 0, sizes, 1.0))


def _settle_range(bins: Bins, is_scan: bool, empty: bool, options: Options) -> None:
    centres = bins.centres
    slack = 0.75 * float(np.diff(centres).max())
    corner = 90 * np.rint(centres[0] / 90)
    one_quadrant = centres[0] > corner - slack and centres[-1] < corner + 90 + slack
    if options.angle_range == 90:
        corner = 90 * np.floor(np.median(centres) / 90)
        if centres[0] < corner - slack or centres[-1] > corner + 90 + slack:
            raise ValueError("Its angles do not lie within one quadrant. Change the `angle_range`.")
    guessed = one_quadrant and patterns.covers(centres, 90) and not _fades_out(bins.values, empty)
    guessed = guessed and not (is_scan and _peaks_inside(bins.values))
    bins.is_quadrant = options.angle_range == 90 if options.angle_range else bool(guessed)
    if bins.is_quadrant:
        bins.notes.append("It covers one quadrant.")
        return
    turn = options.angle_range or (360 if patterns.coverage(centres) > 225 else 180)
    bins.notes.append(f"The range is {turn}°.")
    if abs(centres[-1] - centres[0] - turn) < 0.02 * float(np.diff(centres).min()):
        ends = bins.values[[0, -1]]
        if options.end_points == "sum":
            bins.values[[0, -1]] = ends.sum()
        done = "summed" if options.end_points == "sum" else "averaged"
        bins.notes.append(f"The end point is repeated, and was {done}.")


def _fades_out(values: Floats, empty: bool) -> bool:
    return empty and bool(np.nanmax(values[[0, -1]], initial=0) <= 0.05 * np.nanmax(values))


def _peaks_inside(values: Floats) -> bool:
    """Whether the middle stands clearly above both ends, as in a sector cut about a peak."""
    known = values[~np.isnan(values)]
    if len(known) < patterns.FEWEST_BINS:
        return False
    levels = np.array([part.mean() for part in np.array_split(known, patterns.FEWEST_BINS)])
    return bool(levels.max() - levels[[0, -1]].max() > 0.2 * np.ptp(levels))


def _drop_masked(bins: Bins) -> None:
    masked = masked_runs(bins.values)
    if masked.any():
        bins.values = np.where(masked, np.nan, bins.values)
        bins.notes.append(f"Took {masked.sum()} bins that drop abruptly to 0 or less as masked.")


def _doubt_masked(bins: Bins) -> None:
    if patterns.coverage(bins.centres) > 225 and masked_runs(bins.values).any():
        bins.doubts.append(
            "Some bins drop abruptly to 0 or less, as masked ones do, and were taken as measured. "
            'Set the kind of `scan` if it is one, or `gaps="empty"` to confirm.'
        )


def _fill_empty(bins: Bins, step: float | None) -> None:
    before = int((~np.isnan(bins.values)).sum())
    bins.centres, bins.values = with_empty_bins(bins.centres, bins.values, step, bins.is_quadrant)
    if len(bins.values) > before:
        bins.notes.append("Took the bins that are not listed as empty.")
