"""A result as the dock holds it: with a name, notes, its place and the Python that makes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...io.result_file import load_result
from ...io.tables import read_table
from ...result.record import Result, without_pixels
from ...study.groups import Group
from ...study.row import Row
from ..layers.location import Location
from ..layers.volumes import Volume

_NO_PYTHON = ('raise RuntimeError("No Python was kept for this row. Use Save result.")',)


@dataclass(frozen=True)
class Recipe:
    """Python for a result: `setup` lines, then ``function(*arguments, **keywords)``."""

    setup: tuple[str, ...]
    function: str
    arguments: tuple[str, ...] = ()
    keywords: Mapping[str, Any] = field(default_factory=dict)

    def lines(self) -> list[str]:
        keywords = dict(self.keywords)
        if not self.function.endswith(".replace"):  # There None differs from leaving it out.
            keywords = {name: value for name, value in keywords.items() if value is not None}
        listed = ", ".join([*self.arguments, *(f"{k}={v!r}" for k, v in keywords.items())])
        call = f"{self.function}({listed})".removesuffix(".replace()")
        return [*self.setup, *([] if call == "result" else [f"result = {call}"])]

    def script(self) -> str:
        body = "\n".join(self.lines())
        where = " Run it in napari's console." if "viewer.layers[" in body else ""
        imports = "import numpy as np\n" if "np." in body else ""
        return (
            f"# Written by napari-fibre-odf {__version__}.{where}\n"
            f"{imports}import napari_fibre_odf as odf\n\n{body}\nprint(result)\n"
        )


@dataclass(frozen=True, eq=False)
class Measurement:
    """`usual_kernel` is the one that applies while the kernel is left on automatic."""

    name: str
    result: Result
    recipe: Recipe
    usual_kernel: str
    notes: tuple[str, ...] = ()
    location: Location | None = None
    truth: Mapping[str, Any] | None = None
    path: Path | None = None
    group: str = ""
    volume: Volume | None = None

    def row(self) -> Row:
        """As a row of the study: by default in the group of its file's folder."""
        group = self.path.parent.name if self.path else self.group
        more = {"path": self.path, "notes": self.notes, "python": tuple(self.recipe.lines())}
        return Row.of(self.name, group, self.result, **more)

    def without_pixels(self) -> Measurement:
        return replace(self, result=without_pixels(self.result), location=None, volume=None)

    def inverted(self, changes: Mapping[str, Any]) -> Measurement:
        """The measurement with another axis, kernel or order. No pixel is read."""
        if self.result.director is not None:  # A volume has neither a kernel nor an angle to set.
            changes = {name: value for name, value in changes.items() if name == "order"}
        if not changes:
            return self
        keywords = dict(changes)
        if "kernel" in keywords:
            keywords["kernel"] = keywords["kernel"] or self.usual_kernel
        recipe = replace(self.recipe, keywords={**self.recipe.keywords, **keywords})
        return replace(self, result=self.result.replace(**keywords), recipe=recipe)


def of_row(row: Row) -> Measurement:
    """The result of a study's row. A row that failed raises its error."""
    result = row.result_with_picture()
    if result is None:
        raise ValueError(f"{row.name}: {row.values['error']}")
    recipe = Recipe(row.python or _NO_PYTHON, "result.replace")
    return Measurement(row.name, result, recipe, result.kernel, row.notes, path=row.path)


def of_group(group: Group) -> Measurement | None:
    """The pooled result of a study's group."""
    if group.pooled is None:
        return None
    members = [row.name for row in group.rows]
    result = group.pooled.replace(settings={"source": "; ".join(members), "pooled": members})
    setup = ["fields = []"]
    for row in group.rows:
        setup += [*(row.python or _NO_PYTHON), "fields.append(result)"]
    recipe = Recipe(tuple(setup), "odf.pool(fields).replace")
    listed = ", ".join(members[:12]) + (f" and {len(members) - 12} more" * (len(members) > 12))
    return Measurement(
        f"{group.name}, pooled", result, recipe, result.kernel, (f"Pooled: {listed}.",)
    )


def saved_measurement(path: Path) -> Measurement:
    """Open a saved result."""
    result = load_result(path)
    recipe = Recipe((), f"odf.load_result({str(path)!r}).replace")
    notes = result.settings.get("notes")
    notes = [str(note) for note in notes] if isinstance(notes, list) else []
    name = str(result.settings.get("name") or path.stem)
    return Measurement(
        name,
        result,
        recipe,
        result.kernel,
        (*notes, f"Opened from {path.name}."),
        group=path.parent.name,
    )


def table_measurements(
    path: Path, options: Mapping[str, Any], inversion: Mapping[str, Any]
) -> tuple[list[Measurement], list[str]]:
    """Invert each distribution in another tool's table, and say why any could not be."""
    listed = ", ".join([repr(str(path)), *(f"{k}={v!r}" for k, v in options.items())])
    given = {name: value for name, value in inversion.items() if value is not None}
    measurements, problems = [], []
    for number, table in enumerate(read_table(path, **options)):
        try:
            result = table.invert(**given)
        except ValueError as error:
            problems.append(f"{table.name}: {error}")
            continue
        # The axis also decides how gaps are filled, so later changes must not enter this call.
        first = Recipe((f"table = odf.read_table({listed})[{number}]",), "table.invert", (), given)
        recipe = Recipe(tuple(first.lines()), "result.replace")
        measurements.append(
            Measurement(
                table.name,
                result,
                recipe,
                result.kernel,
                (result.settings["read_as"],),
                group=path.stem,
            )
        )
    if not measurements:
        raise ValueError(problems[0])
    return measurements, problems
