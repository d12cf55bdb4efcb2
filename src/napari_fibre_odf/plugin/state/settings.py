"""Everything the user can set in the dock, as one immutable value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from ...options import ESTIMATORS, IMAGING_MODES, default_kernel
from ...result.record import Result, given_order

WHOLE_IMAGE = "whole image"
VISIBLE_AREA = "visible area"
#: As `rows_used`: the image has no data bar.
ALL_ROWS = 2**31 - 1

#: Changing these needs a new pass over the pixels.
MEASURING = frozenset(
    {
        *("source", "imaging", "estimator", "sigma", "band", "noise"),
        *("region", "each_region", "rows_used", "level", "polar", "by_length"),
        *("find_specimen", "twisted", "volume", "volume_axis", "slice_depth", "views"),
    }
)
#: Changing these only inverts the same data again.
INVERTING = frozenset({"axis", "kernel", "order"})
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
OF_THE_METHOD = frozenset(
    {
        *("imaging", "estimator", "sigma", "band", "noise", "kernel", "order"),
        *("polar", "by_length", "overlays"),
    }
)
#: Changing these only redraws layers.
DRAWING = frozenset({"overlays", "show_marks", "local_quantity", "local_window", "vector_spacing"})


@dataclass(frozen=True, eq=False)
class Settings:
    """None means automatic throughout. `source` is a layer, and `region` may be one."""

    source: Any = None
    imaging: str | None = None
    estimator: str = "structure-tensor"
    sigma: float | None = None
    band: tuple[float, float] | None = None
    noise: float | None = None
    region: Any = WHOLE_IMAGE
    each_region: bool = False
    rows_used: int | None = None
    find_specimen: bool | Literal["edges"] = True
    twisted: bool | None = None
    level: int = 0
    polar: bool = False
    by_length: bool | None = None
    volume: bool = False
    volume_axis: tuple[float, ...] | None = None
    slice_depth: float | None = None  # over a pixel's width
    views: str | None = None

    axis: float | None = None
    kernel: str | None = None
    order: int | None = None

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

    def estimator_keywords(self) -> dict[str, Any]:
        """The keywords of `measure` that shape the pixel pass."""
        own = {"band": self.band} if self.estimator == "fft" else {"sigma": self.sigma}
        search = {} if self.find_specimen is True else {"find_specimen": self.find_specimen}
        return {
            "estimator": self.estimator,
            "imaging": self.imaging,
            **own,
            "noise": self.noise,
            **search,
            "twisted": self.twisted,
        }

    def inversion_keywords(self) -> dict[str, Any]:
        return {"axis": self.axis, "kernel": self.kernel, "order": self.order}


def settings_of(result: Result, with_axis: bool = True) -> dict[str, Any]:
    """The settings that would measure another image as `result` was; none if it is no image's."""
    used = result.settings
    if used.get("input") == "volume" and with_axis:
        size, given = used.get("voxel_size"), used.get("given_axis")
        depth = size and size[0] / size[2]
        return {"volume": True, "slice_depth": depth, "volume_axis": given and tuple(given)}
    estimator, imaging, automatic = map(used.get, ("estimator", "imaging", "automatic"))
    known = estimator in ESTIMATORS and imaging in (None, *IMAGING_MODES)
    if not known or not isinstance(automatic, list):
        return {}
    sigma, band, noise = (
        None if k in automatic else used.get(k) for k in ("sigma", "band", "noise")
    )
    own = {"axis": result.axis if result.axis_given else None, "volume": False}
    return {
        "estimator": estimator,
        "imaging": imaging,
        "sigma": sigma,
        "band": tuple(band) if isinstance(band, list) else None,
        "noise": noise,
        "find_specimen": used.get("find_specimen") is not False,
        "twisted": twisted if isinstance(twisted := used.get("twisted"), bool) else None,
        **(own if with_axis else {}),
        "kernel": None
        if result.kernel == default_kernel(str(estimator), imaging)
        else result.kernel,
        "order": given_order(result),
    }
