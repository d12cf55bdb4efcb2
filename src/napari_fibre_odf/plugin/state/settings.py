"""Everything the user can set in the dock, as one immutable value."""

from dataclasses import dataclass, fields
from typing import Any

from ...options import Options
from ...result.record import Result, options_of

WHOLE_IMAGE = "whole image"
VISIBLE_AREA = "visible area"
#: As `rows_used`: the image has no data bar.
ALL_ROWS = 2**31 - 1

_OPTIONS = frozenset(each.name for each in fields(Options))
#: Changing these only inverts the same data again.
INVERTING = frozenset({"axis", "kernel", "order"})
#: Changing these needs a new pass over the pixels.
MEASURING = (_OPTIONS - INVERTING) | {
    *("source", "region", "each_region", "rows_used", "level", "polar", "by_length"),
    *("volume", "volume_axis", "slice_depth", "views"),
}
#: Each image starts with the defaults of these, unless a switch in `FOR_ALL` shares them.
OF_THE_IMAGE = frozenset(
    {
        *("axis", "twisted", "region", "each_region", "rows_used", "level", "find_specimen"),
        *("volume", "volume_axis", "slice_depth", "views"),
    }
)
FOR_ALL = {
    "axis_for_all": frozenset({"axis", "twisted"}),
    "region_for_all": frozenset({"region", "each_region", "rows_used", "find_specimen"}),
}
#: These carry over to the next image, which keeps them once it has a result.
OF_THE_METHOD = (_OPTIONS - OF_THE_IMAGE) | {"polar", "by_length", "overlays"}
#: Changing these only redraws layers.
DRAWING = frozenset({"overlays", "show_marks", "local_quantity", "local_window", "vector_spacing"})


@dataclass(frozen=True, eq=False)
class Settings(Options):
    """The options of `measure`, and the dock's own. `source` is a layer, and `region` may be."""

    source: Any = None
    region: Any = WHOLE_IMAGE
    each_region: bool = False
    rows_used: int | None = None
    level: int = 0
    polar: bool = False
    by_length: bool | None = None
    volume: bool = False
    volume_axis: tuple[float, ...] | None = None
    slice_depth: float | None = None  # over a pixel's width
    views: str | None = None

    overlays: frozenset[str] = frozenset()
    show_marks: bool = True
    local_quantity: str = "P2"
    local_window: int | None = None
    vector_spacing: int | None = None

    axis_for_all: bool = False
    region_for_all: bool = False
    fit: str | None = None
    live: bool = False
    polar_view: bool = False

    def __post_init__(self) -> None:
        """Checks nothing: the dock keeps both estimators' scales, and values half typed in."""

    def options(self, **changes: Any) -> Options:
        """The checked options to measure with."""
        unused = "sigma" if self.estimator == "fft" else "band"
        return Options(**{**self.keywords(), unused: None, **changes})

    def inversion_keywords(self) -> dict[str, Any]:
        return {"axis": self.axis, "kernel": self.kernel, "order": self.order}


def settings_of(result: Result, with_axis: bool = True) -> dict[str, Any]:
    """The settings that would measure another image as `result` was; none if it is no image's."""
    used = result.settings
    if used.get("input") == "volume" and with_axis:
        size, given = used.get("voxel_size"), used.get("given_axis")
        depth = size and size[0] / size[2]
        return {"volume": True, "slice_depth": depth, "volume_axis": given and tuple(given)}
    if (options := options_of(result)) is None:
        return {}
    # The layer tells its own spacing, and the dock has `rows_used` for the data bar.
    names = _OPTIONS - {"spacing", "data_bar", *(() if with_axis else ("axis",))}
    settings = {name: getattr(options, name) for name in names}
    settings["find_specimen"] = options.find_specimen is not False  # No labels come along.
    return settings | ({"volume": False} if with_axis else {})
