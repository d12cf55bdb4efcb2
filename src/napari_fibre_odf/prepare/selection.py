"""Which pixels of an image are measured, and at what scale."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .._angles import wrap
from .._workers import Workers
from ..result_warnings import ResultWarning
from ..source.grey import MIN_SIDE, Picture
from .data_bar.search import rows_above_bar
from .scale.choice import Scale
from .specimen.fibrous import fibrousness
from .specimen.particles import find_particles
from .specimen.reduced import reduce
from .specimen.search import Part, Specimen, find_specimen
from .yarn import Yarn

_MOST_BARS = 2


@dataclass(frozen=True, eq=False)
class Selection:
    """The `picture` that is left to measure, its `scale`, and what the search found, if any."""

    picture: Picture
    scale: Scale
    specimen: Specimen | None = None
    yarn: Yarn = field(default_factory=Yarn)
    rows_used: int | None = None
    undecided: bool = False

    @property
    def cautions(self) -> tuple[ResultWarning, ...]:
        message = (
            "No fibrous specimen could be told from the rest of the picture, so the whole frame "
            "was measured, outlines and all. Draw a region inside the specimen, or magnify further."
        )
        return (ResultWarning("no-specimen", message),) if self.undecided else ()

    @property
    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {} if self.rows_used is None else {"rows_used": self.rows_used}
        if self.specimen is None and self.undecided:
            settings |= {"specimen_share": 1.0, "left_out": {}}
        if self.specimen is not None:
            shares = self.specimen.shares()
            settings["specimen_share"] = shares.pop(Part.SPECIMEN)
            settings["left_out"] = {part.name.lower(): s for part, s in shares.items() if s}
        return settings


def select_specimen(
    picture: Picture,
    data_bar: bool,
    is_cut: bool,
    workers: Workers,
    scale_of: Callable[[Picture], Scale],
) -> Selection:
    """Find the specimen, and only then its scale: an outline would pass for one huge fibre."""
    copy = reduce(picture, workers)
    specimen, rows = find_specimen(picture, copy, workers, foot_bar=data_bar), None
    # The search that the command line makes first takes longer, so it waits for a sign of a bar.
    for _ in range(_MOST_BARS * (data_bar and not picture.masked)):
        if not specimen.has_marked_foot:
            break
        above = rows_above_bar(picture.pixels, picture.shape[0], workers)
        if not MIN_SIDE <= above < picture.shape[0]:
            break
        picture, rows = picture.top(above), above
        copy = reduce(picture, workers)
        specimen = find_specimen(picture, copy, workers, foot_bar=True)

    scale = scale_of(picture.without(specimen.left_out))
    fibres = specimen.parts == Part.SPECIMEN.value
    if specimen.searched_rows is not None:
        fibres[specimen.searched_rows :] = False
    grey = copy.grey if fibres.all() else np.where(fibres, copy.grey, np.nan)
    sigma = scale.sigma / copy.step / max(picture.pixel)
    # In a cut, the fibres that meet it squarely are round themselves.
    particles = None if is_cut else find_particles(grey, sigma, partial(fibrousness, picture, copy))
    if particles is not None:
        specimen = specimen.with_part(particles & fibres, Part.PARTICLES)
        scale = scale_of(picture.without(specimen.left_out))
    yarn = _yarn(specimen, specimen.parts == Part.SPECIMEN.value)
    left = picture.without(specimen.left_out)
    return Selection(left, scale, specimen.with_thumbnail(copy), yarn, rows, specimen.undecided)


def yarn_around(frame: Picture, region: Picture, workers: Workers) -> Yarn:
    """Return the yarn whose edges show in `frame`, as the `region` of it sees that yarn."""
    copy = reduce(frame, workers)
    return _yarn(
        find_specimen(frame, copy, workers, foot_bar=True),
        region.selected(copy.step, copy.grey.shape),
    )


def _yarn(specimen: Specimen, measured: np.ndarray) -> Yarn:
    edges = specimen.edges
    if edges is None:
        return Yarn()
    across = edges.across(measured.shape)[measured]
    on_yarn = across[np.abs(across) < 1]
    facing = float(np.sqrt(1 - on_yarn**2).mean()) if len(on_yarn) else 1.0
    return Yarn(wrap(edges.axis, 180), edges.error, facing)
