"""A picture made ready for an estimator: cropped, levelled, weighted, and with its scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats
from .._workers import Workers
from ..options import Options
from ..result_warnings import ResultWarning
from ..source.grey import Picture
from ..source.raster import Overview, overview_step
from .degrees import interpolated, middles
from .faults import Faults, find_faults
from .scale import Scale, choose_sigma, scale_at
from .scan_lines import find_scan_lines
from .specimen.display import map_parts
from .specimen.margins import Margins, find_margins
from .specimen.parts import Part, Specimen
from .specimen.search import Search, find_specimen
from .survey import survey
from .yarn import Yarn


@dataclass(frozen=True, eq=False)
class Prepared:
    """The `picture` to measure, and all that was chosen or found on the way.

    Attributes
    ----------
    influence
        A coarse map over the picture of how much each place counts, from 0 to 1.
    settings
        What the result records of the search.
    """

    picture: Picture
    influence: Floats
    scale: Scale
    faults: Faults
    yarn: Yarn
    specimen: Specimen
    warnings: tuple[ResultWarning, ...]
    settings: dict[str, Any]

    @property
    def corrections(self) -> list[str]:
        made = {"scan lines": self.picture.is_levelled, "side light": self.faults.side_light}
        return [name for name, is_made in made.items() if is_made]


def prepare(frame: Picture, options: Options, workers: Workers) -> Prepared:
    """Crop the margins, level the scan lines, survey the rest, and read every choice from that."""
    is_searched = options.find_specimen is True
    whole = Overview.of(frame, workers)
    grey = whole.raster.grey
    margins = find_margins(grey, options.data_bar) if is_searched else Margins.none(grey.shape)
    picture = frame.cropped(*whole.box(frame, *margins.inside))
    if options.corrections:
        picture = picture.without_scan_lines(find_scan_lines(picture, workers))
    is_same = overview_step(picture) == whole.step and not picture.is_levelled
    overview = whole.cropped(*margins.inside) if is_same else Overview.of(picture, workers)

    levels = survey(picture, overview, workers)
    search = find_specimen(overview, levels, margins) if is_searched else Search.none(levels)
    sigma = choose_sigma(picture, levels, search.weights, options)
    marks, background = search.unlike_at(levels, sigma)
    # In a cut, the matrix around the fibres is what their outlines are read against.
    kept = search.region * (1 - background * (options.imaging != "cut"))
    influence = (kept * (1 - marks)).astype(np.float32)
    faults = find_faults(levels, sigma, influence, options)

    losses = {Part.MARKS: marks, Part.BACKGROUND: 1 - kept}
    specimen = map_parts(whole, frame.origin, margins, losses)
    return Prepared(
        picture,
        influence,
        scale_at(sigma, picture, levels, influence, options),
        faults,
        _yarn_around(frame, whole, workers)
        if options.find_specimen == "edges"
        else search.yarn_under(influence),
        specimen,
        (*search.warnings, *faults.warnings),
        _search_settings(specimen, frame, whole, margins) if is_searched else {},
    )


def _yarn_around(region: Picture, seen: Overview, workers: Workers) -> Yarn:
    """The yarn whose edges show in the whole frame, as the masked `region` of it sees that yarn."""
    frame = region.unmasked()
    whole = Overview.of(frame, workers)
    margins = find_margins(whole.raster.grey)
    picture = frame.cropped(*whole.box(frame, *margins.inside))
    overview = whole.cropped(*margins.inside)
    search = find_specimen(overview, survey(picture, overview, workers), margins)
    selected = np.pad(np.isfinite(seen.raster.grey).astype(np.float32), 1)
    places = [
        ((middles(count) * picture.shape[k] + picture.origin[k] - region.origin[k]) / seen.step + 1)
        / selected.shape[k]
        for k, count in enumerate(search.region.shape)
    ]
    return search.yarn_under(interpolated(selected, *places))


def _search_settings(
    specimen: Specimen, frame: Picture, whole: Overview, margins: Margins
) -> dict[str, Any]:
    shares = specimen.shares()
    settings: dict[str, Any] = {"specimen_share": shares.pop(Part.SPECIMEN)}
    settings["left_out"] = {part.name.lower(): share for part, share in shares.items() if share}
    if margins.has_bar and not frame.masked:
        settings["rows_used"] = whole.box(frame, *margins.mostly_inside)[1]
    return settings
