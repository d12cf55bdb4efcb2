"""One measurement: a snapshot taken on the GUI thread, and the work done off it."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from napari.layers import Image, Layer, Shapes

from ..._typing import Progress
from ...io.data_bar import find_rows_used
from ...options import default_kernel
from ...study.row import Row
from ..layers import lazy
from ..layers.files import consult_file, fingerprint
from ..layers.frames import View, direction, scaling, transform
from ..layers.location import Location, Pixels
from ..layers.regions import Cut, Drawing, Painted, Region, find_regions
from ..layers.stacks import Stack
from ..layers.traces import Traces
from ..state.measurement import Measurement, Recipe
from ..state.settings import WHOLE_IMAGE, Settings

_TURNED = "The layer is shown turned, flipped or sheared. Angles refer to its own rows and columns."
_LAST_BAR: dict[object, int] = {}

Measurer = Callable[[Region | None, Progress], Measurement]


@dataclass(frozen=True, eq=False)
class Job:
    """What to measure. `run` and `run_planes` touch no layer, so any thread may call them."""

    source: Stack | Traces
    region: Drawing | Stack | None
    view: View
    settings: Settings

    @classmethod
    def of(cls, viewer: Any, settings: Settings) -> Job:
        if settings.source is None:
            raise ValueError(
                "There is no image to measure. Open one, or try File > Open Sample > Fibre ODF."
            )
        view = View.of(viewer)
        source = (Stack if isinstance(settings.source, Image) else Traces).of
        region: Drawing | Stack | None = None
        if isinstance(settings.region, Layer):
            kind = Drawing if isinstance(settings.region, Shapes) else Stack
            region = kind.of(settings.region, viewer)
        return cls(source(settings.source, viewer), region, view, settings)

    def run(self, progress: Progress) -> tuple[list[Measurement], list[str]]:
        """One measurement for each region, and a sentence for each region that gave none."""
        regions: list[Region | None] = [None]
        if self.settings.region != WHOLE_IMAGE:
            each = self.settings.each_region
            regions = [*find_regions(self.region, self.view, each, lambda: progress(0.0))]
        if isinstance(self.source, Stack):
            measure: Measurer = _ImageMeasurer(self.source, self.view, self.settings)
        else:
            measure = _TraceMeasurer(self.source, self.view, self.settings)
        measurements, problems = [], []
        for number, region in enumerate(regions):
            try:
                measurements.append(measure(region, share_of(progress, number, len(regions))))
            except ValueError as error:
                if region is None or len(regions) == 1:
                    raise
                problems.append(f"No result for {region.name}: {error}")
        if not measurements:
            raise ValueError(problems[0])
        return measurements, problems

    def run_planes(self, axis: int, progress: Progress) -> Iterator[Row]:
        """A row for each plane along `axis`, all regions together."""
        assert isinstance(self.source, Stack)
        count, stack = self.source.levels[0].shape[axis], secrets.token_hex(8)
        together = replace(self.settings, each_region=False)
        for index in range(count):
            progress(index / count)
            job = replace(
                self, view=self.source.frame.at(self.view, axis, index), settings=together
            )
            try:
                (measurement,), _ = job.run(share_of(progress, index, count))
            except ValueError as error:
                row = replace(self.failure(str(error)), name=_name(self.source.name, [index], None))
            else:
                row = measurement.row()
            yield replace(row, plane=index, stack=stack)

    def failure(self, problem: str) -> Row:
        """The study's row for this source if it gives no result."""
        return failure_row(self.source, problem)

    def locate(self, measurement: Measurement) -> Measurement:
        """Place a result that was measured earlier on this source, without measuring."""
        if not isinstance(self.source, Stack):
            return measurement
        recorded = measurement.result.settings
        settings = replace(self.settings, rows_used=recorded.get("rows_used"))
        measurer = _ImageMeasurer(self.source, self.view, settings)
        top, left, bottom, right = recorded.get("region_box") or (0, 0, *measurer.image.shape[:2])
        image = lazy.crop(measurer.image, slice(top, bottom), slice(left, right))
        if image.shape[1] != recorded["shape"][1] or image.shape[0] > recorded["shape"][0]:
            raise ValueError("The image has changed its size since this row was measured.")
        location = measurer.location(lazy.read_if_small(image), None, (top, left))
        return replace(measurement, location=location, truth=self.source.facts.get("truth"))


def failure_row(source: Stack | Traces, problem: str) -> Row:
    path = getattr(source, "path", None)
    group = path.absolute().parent.name if path else ""
    return Row.of(source.name, group, problem, path=path and path.absolute())


def share_of(progress: Progress, number: int, count: int) -> Progress:
    return lambda fraction: progress((number + fraction) / count)


def _rows_above_bar(plane: Any, path: Path | None) -> int:
    """Remembers its last answer: the search takes as long as the measurement that Live repeats."""
    if type(plane) is not np.ndarray or plane.size > lazy.SMALL_PIXELS:
        return find_rows_used(plane, path)
    key = (fingerprint(plane), path)
    rows = _LAST_BAR.get(key)
    if rows is None:
        rows = find_rows_used(plane, path)
        _LAST_BAR.clear()
        _LAST_BAR[key] = rows
    return rows


class _ImageMeasurer:
    """Prepares a plane once (calibration, data bar), then measures regions of it."""

    def __init__(self, stack: Stack, view: View, settings: Settings) -> None:
        self.settings = settings
        self.plane = plane = stack.plane(view, settings.level)
        stored = lazy.read_if_small(plane.stored())
        file = consult_file(plane, stored)
        self.source = str(stack.path) if file.code else stack.name
        self.path = file.path and file.path.absolute()
        self.notes = [stack.facts["note"]] if "note" in stack.facts else []
        self.setup = [f"image = {file.code or plane.code()}"]
        self.layer_spacing = stack.frame.spacing(view)
        if file.spacing and self.layer_spacing == (1.0, 1.0):
            self.layer_spacing = file.spacing[::-1] if plane.transposed else file.spacing
        row, column = (np.diag(plane.to_layer)[:2] * self.layer_spacing).tolist()
        self.spacing = None if (row, column) == (1.0, 1.0) else (row, column)

        height, width = stored.shape[:2]
        if settings.rows_used is None:
            self.rows_used = _rows_above_bar(stored, file.path)
        else:
            self.rows_used = min(settings.rows_used, height)
        self.data_bar = None
        if self.rows_used < height:
            strip = np.array([(self.rows_used, 0), (height, width)]) - 0.5
            self.data_bar = transform(plane.to_layer, strip[:, ::-1] if plane.transposed else strip)
            self.notes.append(f"Data bar left out: the last {height - self.rows_used} rows.")
            self.setup.append(f"image = image[:{self.rows_used}]  # without the data bar")
        self.image = plane.shown(lazy.crop(stored, slice(0, self.rows_used), slice(0, width)))
        if plane.transposed:
            self.setup.append("image = np.swapaxes(image, 0, 1)")
        if stack.multiscale:
            self.notes.append(
                f"Level {plane.level} of 0 to {len(stack.levels) - 1} was used "
                f"({width} × {height} pixels)."
            )
        if not np.isclose(row, column, rtol=1e-3, atol=0):
            self.notes.append(f"Pixels are {row / column:.3g} times as high as wide: allowed for.")
        if not stack.frame.is_upright(view):
            self.notes.append(_TURNED)

    def __call__(self, region: Region | None, progress: Progress) -> Measurement:
        # Imported here so that loading the compiled code never holds up the GUI thread.
        from ...pipeline import measure

        plane, stack, settings = self.plane, self.plane.stack, self.settings
        setup, arguments = [*self.setup], ["image"]
        cut = Cut(slice(0, self.image.shape[0]), slice(0, self.image.shape[1]), None)
        if isinstance(region, Painted) and settings.find_specimen == "edges":
            region = region.uncropped()
        if region is not None:
            cut = region.cut(plane.to_canvas, self.image.shape)
            box = f"{cut.rows.start}:{cut.rows.stop}, {cut.columns.start}:{cut.columns.stop}"
            setup += [f"image = image[{box}]", *cut.code]
        image, mask = lazy.read_if_small(lazy.crop(self.image, cut.rows, cut.columns)), None
        if cut.mask is not None:
            mask = lazy.read_if_small(cut.mask)
            arguments.append("mask=mask")
        keywords = {
            **settings.estimator_keywords(),
            "data_bar": None if settings.rows_used is None else False,
            "spacing": self.spacing,
            **settings.inversion_keywords(),
        }
        given = {name: value for name, value in keywords.items() if value is not None}
        result = measure(image, mask=mask, progress=progress, **given)

        first = (cut.rows.start, cut.columns.start)
        record = {
            "source": self.source,
            "rows_used": self.rows_used,
            "plane": plane.numbers or None,
            "level": plane.level if stack.multiscale else None,
            "region": region and region.name,
            "region_box": region and [*first, cut.rows.stop, cut.columns.stop],
        }
        return Measurement(
            _name(stack.name, plane.numbers, region),
            result.replace(settings={k: v for k, v in record.items() if v is not None}),
            Recipe(tuple(setup), "odf.measure", tuple(arguments), keywords),
            default_kernel(settings.estimator, settings.imaging),
            tuple(self.notes),
            self.location(image, mask, first),
            stack.facts.get("truth"),
            self.path,
            stack.name if plane.numbers or region else "",
        )

    def location(self, image: Any, mask: Any, first: tuple[int, int]) -> Location:
        """Where the `image` lies that begins at the plane's pixel `first`."""
        plane, stack = self.plane, self.plane.stack
        to_layer = plane.to_layer @ scaling((1, 1), first)
        extent = transform(to_layer, np.array([(0, 0), image.shape[:2]]) - 0.5)
        pixels = Pixels(image, mask, to_layer, stack.is_grey)
        return Location(
            stack.name, stack.frame, plane.view, extent, self.layer_spacing, self.data_bar, pixels
        )


class _TraceMeasurer:
    def __init__(self, traces: Traces, view: View, settings: Settings) -> None:
        self.traces, self.view, self.settings = traces, view, settings
        self.middles, self.steps, self.fibres = traces.on_show(view)

    def __call__(self, region: Region | None, progress: Progress) -> Measurement:
        from ...pipeline import from_angles

        progress(0.0)
        traces, settings, frame = self.traces, self.settings, self.traces.frame
        inside = np.ones(len(self.steps), dtype=bool)
        if region is not None:
            inside = region.contains(transform(frame.to_canvas(self.view), self.middles))
            if not inside.any():
                raise ValueError("No traced fibre lies in the region. Move or enlarge it.")
        middles, steps, fibres = self.middles[inside], self.steps[inside], self.fibres[inside]
        spacing = frame.spacing(self.view)
        angles, weights = direction(steps, spacing), np.linalg.norm(steps * spacing, axis=1)
        by_length = not traces.are_vectors if settings.by_length is None else settings.by_length
        if not by_length:
            weights = weights / np.bincount(fibres, weights)[fibres]
        usual = "length" if by_length else "count"
        keywords = {
            "polar": settings.polar and traces.are_vectors,
            **settings.inversion_keywords(),
            "kernel": settings.kernel or usual,
        }
        result = from_angles(angles, weights, groups=fibres, **keywords)

        count = len(np.unique(fibres))
        notes = [f"{count} traced fibres, {'weighted by length' if by_length else 'each once'}."]
        if not frame.is_upright(self.view):
            notes.append(_TURNED)
        ends = np.concatenate([middles - steps / 2, middles + steps / 2])
        lists = {"angles": angles, "weights": weights, "fibres": fibres}
        setup = tuple(f"{name} = {values.tolist()}" for name, values in lists.items())
        record = {"source": traces.name, **({"region": region.name} if region else {})}
        hidden = np.rint(frame.position(self.view))[sorted(frame.order(self.view)[:-2])]
        return Measurement(
            _name(traces.name, hidden.astype(int).tolist(), region),
            result.replace(settings=record),
            Recipe(setup, "odf.from_angles", ("angles", "weights", "groups=fibres"), keywords),
            usual,
            tuple(notes),
            Location(
                traces.name,
                frame,
                self.view,
                np.array([ends.min(axis=0), ends.max(axis=0)]),
                spacing,
            ),
        )


def _name(layer: str, numbers: list[int], region: Region | None) -> str:
    plane = [f"plane {tuple(numbers) if len(numbers) > 1 else numbers[0]}"] if numbers else []
    return ", ".join([layer, *plane, *([region.name] if region else [])])
