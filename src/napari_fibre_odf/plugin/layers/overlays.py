"""Results as layer data that sits exactly on the source: maps, vectors, axis and data bar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.colors import hsv_to_rgb, to_rgb

from ..._typing import Floats, Progress
from ...plots.specimen import left_out_tint
from .frames import scaling, transform, unit_steps

if TYPE_CHECKING:
    from ...result.maps import LocalMaps
    from ...result.record import Result
    from ..state.settings import Settings
    from .location import Location

#: In stacking order, lowest first.
OVERLAYS = ("energy", "coherence", "order", "colour", "vectors")
AXIS, DATA_BAR, LEFT_OUT = "axis", "data bar", "left out"
FIELD, DIRECTOR = "field", "director"
ORDER_LIMITS = {"P2": (-0.5, 1.0), "T2": (-1.0, 1.0)}
_AXIS_COLOURS = ("#ff9d2e", "#1e6bff", "#00e83c", "#ff2bd6")
_CLEAR_CONTRAST = 0.5
_TINT = 0.6
_VECTORS_ACROSS = 32
_MOST_VECTORS_ACROSS = 256


class Overlay(NamedTuple):
    kind: str
    data: Any
    placement: dict[str, Any]
    #: Set on every update, unlike `look`, which the user may change for good.
    meaning: dict[str, Any]
    look: dict[str, Any]


def direction_colours(degrees: Any) -> Floats:
    """RGB for directions: red along +x, and once round the hues in 180°."""
    hue = np.nan_to_num(degrees) % 180 / 180
    return hsv_to_rgb(np.stack([hue, np.ones_like(hue), np.ones_like(hue)], axis=-1))


def map_overlays(
    location: Location, result: Result, settings: Settings, progress: Progress
) -> dict[str, Overlay]:
    """The overlays that `settings` ask for, by role."""
    from ...result.maps import local_maps, local_order

    pixels = location.pixels
    assert pixels is not None
    if pixels.maps is None:
        pixels.maps = local_maps(pixels.image, result, mask=pixels.mask, progress=progress)
    maps = pixels.maps
    to_layer = pixels.to_layer @ scaling(np.broadcast_to(maps.step, 2), maps.origin)
    placement = location.frame.grid_placement(location.view, to_layer[:2, 2], np.diag(to_layer)[:2])

    def image(values: Any, meaning: dict[str, Any], **look: Any) -> Overlay:
        order = location.frame.order(location.view)
        values = values.swapaxes(0, 1) if order[-2] > order[-1] else values
        return Overlay("image", np.expand_dims(values, order[:-2]), placement, meaning, look)

    overlays = {}
    for role in (role for role in OVERLAYS if role in settings.overlays):
        progress(1.0)
        if role == "energy":
            meaning = {"name": "Energy", "contrast_limits": (0.0, _bright(maps.energy))}
            overlays[role] = image(maps.energy, meaning, colormap="magma")
        elif role == "coherence":
            meaning = {"name": "Coherence", "contrast_limits": (0.0, 1.0)}
            overlays[role] = image(maps.coherence, meaning, colormap="cividis")
        elif role == "order":
            quantity = settings.local_quantity
            values = local_order(maps, result, quantity=quantity, window=settings.local_window)
            meaning = {"name": f"Local ⟨{quantity}⟩", "contrast_limits": ORDER_LIMITS[quantity]}
            overlays[role] = image(values, meaning, colormap="viridis", opacity=0.65)
        elif role == "colour":
            # Multiplying keeps a grey picture's detail, but would falsify hues on a coloured one.
            blending = "multiplicative" if pixels.is_grey else "translucent"
            meaning = {"name": "Fibre direction", "blending": blending}
            overlays[role] = image(_survey(maps, pixels.is_grey), meaning, rgb=True)
        else:
            overlays[role] = _vectors(location, maps, to_layer, settings.vector_spacing)
    return overlays


def _bright(values: Floats) -> float:
    """A value that all but the brightest hundredth of `values` stay under."""
    positive = values[values > 0]
    return (
        float(np.percentile(positive[:: 1 + positive.size // 2**18], 99)) if positive.size else 1.0
    )


def _survey(maps: LocalMaps, on_white: bool) -> Any:
    """RGBA: hue is direction, and it is the stronger the more the pixel counts."""
    table = (direction_colours(np.arange(360) / 2) * 255).astype(np.float32)
    colours = table[np.rint(np.nan_to_num(maps.angle) * 2).astype(int) % 360]
    strength = np.sqrt(np.clip(maps.weight / _bright(maps.weight), 0, 1))[..., None]
    if on_white:
        colours = 255 + strength * (colours - 255)
    opacity = np.full_like(strength, 255) if on_white else _TINT * 255 * strength
    return np.dstack([colours, opacity]).astype(np.uint8)


def _vectors(location: Location, maps: LocalMaps, to_layer: Floats, spacing: int | None) -> Overlay:
    """One line a cell: the mean of the doubled angles, as long as they agree."""
    longest, step = max(maps.angle.shape), np.diag(to_layer)[:2]
    cell = longest / _VECTORS_ACROSS if spacing is None else spacing / step.min()
    cell = max(round(cell), -(-longest // _MOST_VECTORS_ACROSS), 1)
    edges = [np.arange(0, side, cell) for side in maps.angle.shape]

    def summed(values: Any) -> Any:
        return np.add.reduceat(np.add.reduceat(values, edges[0], axis=0), edges[1], axis=1)

    doubled = np.radians(2 * np.nan_to_num(maps.angle))
    weight = summed(maps.weight)
    moment = summed(maps.weight * np.cos(doubled)) + 1j * summed(maps.weight * np.sin(doubled))
    # Nearly empty cells would show the direction of their noise.
    used = weight > 0.02 * weight.max()
    mean = moment[used] / weight[used]
    middles = [
        (first + np.minimum(first + cell, side) - 1) / 2
        for first, side in zip(edges, maps.angle.shape, strict=True)
    ]
    centres = transform(to_layer, np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1)[used])
    size = cell * step.min()
    steps = (
        unit_steps(np.degrees(np.angle(mean)) / 2, location.spacing) * (size * abs(mean))[:, None]
    )
    starts = location.frame.embed(location.view, centres - steps / 2)
    data = np.stack(
        [starts, location.frame.embed(location.view, centres + steps / 2) - starts], axis=1
    )
    meaning = {"name": "Fibre vectors", "edge_width": size / 12}
    look = {"edge_color": "#00e5ff", "vector_style": "line", "opacity": 1.0}
    return Overlay("vectors", data, location.frame.placement, meaning, look)


def axis_colour(thumbnail: Any) -> str:
    """Orange if that stands out from nearly all of an RGBA `thumbnail`, or else what does best."""
    if thumbnail is None:
        return _AXIS_COLOURS[0]
    pixels = thumbnail[..., :3].reshape(-1, 3) / 255

    def contrast(colour: str) -> float:
        return float(np.percentile(np.linalg.norm(pixels - to_rgb(colour), axis=1), 5))

    return max(_AXIS_COLOURS, key=lambda colour: min(contrast(colour), _CLEAR_CONTRAST))


def axis_overlay(
    location: Location, degrees: float, ends: Floats | None, colour: str, width: float
) -> Overlay:
    """A line along the axis: between `ends`, or else through the middle of what was measured."""
    size = np.maximum(location.extent[1] - location.extent[0], 1.0)
    if ends is None:
        step = unit_steps(degrees, location.spacing)
        reach = 0.4 / np.max(np.abs(step) / size)
        ends = location.extent.mean(axis=0) + np.outer([-reach, reach], step)
    meaning = {"name": "Fibre axis", "edge_width": width, "edge_color": colour}
    look = {"shape_type": "line", "opacity": 1.0}
    return Overlay(
        "shapes",
        [location.frame.embed(location.view, ends)],
        location.frame.placement,
        meaning,
        look,
    )


def _on_specimen(location: Location, result: Result, values: Any) -> tuple[Any, dict[str, Any]]:
    """The data and placement of a layer that holds `values` for the samples of the search."""
    specimen, order = result.internal.specimen, location.frame.order(location.view)
    assert specimen is not None
    assert location.pixels is not None
    first = np.add(specimen.origin, (specimen.step - 1) / 2)
    to_layer = location.pixels.to_layer @ scaling((specimen.step,) * 2, first)
    placement = location.frame.grid_placement(location.view, to_layer[:2, 2], np.diag(to_layer)[:2])
    values = values.swapaxes(0, 1) if order[-2] > order[-1] else values
    return np.expand_dims(values, order[:-2]), placement


def left_out_overlay(location: Location, result: Result) -> Overlay | None:
    """A tint on what the search for the specimen left out, if anything."""
    if location.pixels is None or result.internal.specimen is None:
        return None
    specimen = result.internal.specimen
    flags = specimen.left_out
    if location.data_bar is not None and "region_box" not in result.settings:  # has its own overlay
        flags[(result.settings["rows_used"] - specimen.origin[0]) // specimen.step :] = False
    if not flags.any():
        return None
    data, placement = _on_specimen(location, result, left_out_tint(flags))
    return Overlay("image", data, placement, {"name": "Not specimen (left out)"}, {"rgb": True})


def specimen_labels(location: Location, result: Result) -> tuple[Any, dict[str, Any]]:
    """The data and keywords of a Labels layer that holds 1 on the specimen."""
    assert result.internal.specimen is not None
    data, placement = _on_specimen(
        location, result, (result.internal.specimen.parts == 0).astype(np.uint8)
    )
    return data, {**placement, "name": f"Specimen of {location.layer_name}", "opacity": 0.35}


def data_bar_overlay(location: Location) -> Overlay:
    assert location.data_bar is not None
    (top, left), (bottom, right) = location.data_bar
    corners = np.array([(top, left), (top, right), (bottom, right), (bottom, left)])
    look = {"shape_type": "rectangle", "face_color": "#ff3b3b", "edge_width": 0, "opacity": 0.4}
    data = [location.frame.embed(location.view, corners)]
    return Overlay("shapes", data, location.frame.placement, {"name": "Data bar (left out)"}, look)
