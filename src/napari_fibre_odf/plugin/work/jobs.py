"""One measurement: a snapshot taken on the GUI thread, and the work done off it."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from napari.layers import Image, Layer, Shapes

from ..._typing import Progress
from ...options import default_kernel
from ...source import lazy
from ...study.row import Row
from ..layers.files import consult_file
from ..layers.frames import View, direction, scaling, transform
from ..layers.location import Location, Pixels
from ..layers.regions import Drawing, Painted, Region, find_regions
from ..layers.stacks import Stack
from ..layers.traces import Traces
from ..state.measurement import Measurement, Recipe
from ..state.settings import WHOLE_IMAGE, Settings

if TYPE_CHECKING:
    from ...batch.plane import MeasuredPlane

_TURNED = "The layer is shown turned, flipped or sheared. Angles refer to its own rows and columns."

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
        if len(regions) == 1:
            return [measure(regions[0], progress)], []
        return measure_each(measure, [(each, each.name) for each in regions if each], progress)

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
        measurer = _ImageMeasurer(self.source, self.view, self.settings)
        location = measurer.location_of(measurement.result.settings)
        return replace(measurement, location=location, truth=self.source.facts.get("truth"))


def failure_row(source: Stack | Traces, problem: str) -> Row:
    path = getattr(source, "path", None)
    group = path.absolute().parent.name if path else ""
    return Row.of(source.name, group, problem, path=path and path.absolute())


def measure_each(
    measure: Callable[[Any, Progress], Measurement],
    regions: list[tuple[Any, str | None]],
    progress: Progress,
) -> tuple[list[Measurement], list[str]]:
    """Measure named `regions`, and say why any gave no result. Raise if none gave one."""
    measurements, problems = [], []
    for number, (region, name) in enumerate(regions):
        try:
            measurements.append(measure(region, share_of(progress, number, len(regions))))
        except ValueError as error:
            problems.append(f"No result for {name}: {error}" if name else str(error))
    if not measurements:
        raise ValueError(problems[0])
    return measurements, problems


def share_of(progress: Progress, number: int, count: int) -> Progress:
    return lambda fraction: progress((number + fraction) / count)


class _ImageMeasurer:
    """Prepares a plane once, then measures regions of it."""

    def __init__(self, stack: Stack, view: View, settings: Settings) -> None:
        # Imported here so that loading the compiled code never holds up the GUI thread.
        from ...batch.plane import WholePlane

        self.settings = settings
        self.plane = plane = stack.plane(view, settings.level)
        stored = lazy.read_if_small(plane.stored())
        file = consult_file(plane, stored)
        self.source = str(stack.path) if file.code else stack.name
        self.path = file.path and file.path.absolute()
        self.notes = [stack.facts["note"]] if "note" in stack.facts else []
        self.code = file.code or plane.code()
        self.layer_spacing = stack.frame.spacing(view)
        if file.spacing and self.layer_spacing == (1.0, 1.0):
            self.layer_spacing = file.spacing[::-1] if plane.transposed else file.spacing
        row, column = (np.diag(plane.to_layer)[:2] * self.layer_spacing).tolist()
        self.spacing = None if (row, column) == (1.0, 1.0) else (row, column)

        height, width = stored.shape[:2]
        self.whole = WholePlane(stored, file.path, settings.rows_used, plane.transposed)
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
        from ...batch.plane import measure_plane

        plane, stack = self.plane, self.plane.stack
        if isinstance(region, Painted) and self.settings.find_specimen == "edges":
            region = region.uncropped()
        measured = measure_plane(
            self.whole,
            self.settings.options(spacing=self.spacing),
            None if region is None else partial(region.cut, plane.to_canvas),
            progress=progress,
        )
        record = {
            "source": self.source,
            "plane": plane.numbers or None,
            "level": plane.level if stack.multiscale else None,
            "region": region and region.name,
        }
        result = measured.result.replace(
            settings={k: v for k, v in record.items() if v is not None}
        )
        bar_rows = self.whole.pixels.shape[0] - result.settings["rows_used"]
        return Measurement(
            _name(stack.name, plane.numbers, region),
            result,
            self._recipe(measured),
            default_kernel(self.settings.estimator, self.settings.imaging),
            (*[f"Data bar left out: the last {bar_rows} rows."] * (bar_rows > 0), *self.notes),
            self._location(measured.image, measured.mask, result.settings),
            stack.facts.get("truth"),
            self.path,
            stack.name if plane.numbers or region else "",
        )

    def _recipe(self, measured: MeasuredPlane) -> Recipe:
        setup = [f"image = {self.code}"]
        if measured.rows < self.whole.pixels.shape[0]:
            setup.append(f"image = image[:{measured.rows}]  # without the data bar")
        if self.plane.transposed:
            setup.append("image = np.swapaxes(image, 0, 1)")
        if measured.region is not None:
            box = ", ".join(f"{part.start}:{part.stop}" for part in measured.region.box)
            setup += [f"image = image[{box}]", *measured.region.code]
        arguments = ("image",) if measured.mask is None else ("image", "mask=mask")
        return Recipe(tuple(setup), "odf.measure", arguments, measured.options.keywords())

    def location_of(self, recorded: Mapping[str, Any]) -> Location:
        """Where on this plane a result with the `recorded` settings was measured."""
        top, left, bottom, right = recorded.get("region_box") or (0, 0, *recorded["shape"])
        whole = self.whole.top(self.whole.pixels.shape[0])
        height, width = whole.shape[:2]
        across = bottom - top if self.plane.transposed else right - left
        is_other_width = "region_box" not in recorded and across != self.whole.pixels.shape[1]
        if bottom > height or right > width or is_other_width:
            raise ValueError("The image has changed its size since this row was measured.")
        image = lazy.read_if_small(lazy.crop(whole, slice(top, bottom), slice(left, right)))
        return self._location(image, None, recorded)

    def _location(self, image: Any, mask: Any, recorded: Mapping[str, Any]) -> Location:
        plane, stack = self.plane, self.plane.stack
        height, width = self.whole.pixels.shape[:2]
        data_bar = None
        if (rows := recorded.get("rows_used", height)) < height:
            strip = np.array([(rows, 0), (height, width)]) - 0.5
            data_bar = transform(plane.to_layer, strip[:, ::-1] if plane.transposed else strip)
        to_layer = plane.to_layer @ scaling((1, 1), recorded.get("region_box", (0, 0))[:2])
        # The image still holds a bar that `measure` found itself, and the axis must stay off it.
        corner = image.shape[:2] if plane.transposed else np.minimum(image.shape[:2], (rows, width))
        extent = transform(to_layer, np.array([(0, 0), corner]) - 0.5)
        pixels = Pixels(image, mask, to_layer, stack.is_grey)
        return Location(
            stack.name, stack.frame, plane.view, extent, self.layer_spacing, data_bar, pixels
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
