"""Instruments' own formats, through whichever napari reader plugins are installed."""

import inspect
import operator
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from napari_fibre_odf._resources import shortage
from napari_fibre_odf.io.images.arrays import array_stack
from napari_fibre_odf.io.images.limits import ImageReadError, brief
from napari_fibre_odf.io.images.stack import Index, Pixels, Stack
from napari_fibre_odf.io.metadata import layer_calibration

#: What to install for the formats that are recognised even with no plugin.
ADVISED = {
    suffix: packages
    for packages, suffixes in {
        "napari-rosettasciio": ".dm3 .dm4 .ser .emd .mrc .mrcs .rec",
        "ndevio bioio-czi": ".czi",
        "napari-dv": ".dv",
        "ndevio bioio-lif": ".lif",
        "ndevio bioio-nd2": ".nd2",
        "napari-bioformats": ".oib .oif .oir .vsi .zvi .ims",
    }.items()
    for suffix in suffixes.split()
}
# Some plugins claim these too, but beside images they are notes, settings and results.
_DOCUMENTS = (
    *("", ".csv", ".tsv", ".txt", ".dat", ".xy", ".chi", ".ras", ".xls", ".xlsx", ".json", ".xml"),
    *(".ini", ".cfg", ".log", ".hdr", ".md", ".html", ".pdf", ".svg", ".eps", ".ps", ".db"),
    *(".py", ".zip", ".roi", ".odfstudy"),
)
_MOST_CHANNELS = 64
_AXIS_LETTERS = {"t": "T", "time": "T", "z": "Z", "c": "C", "channel": "C"}

_ALL_SCENES = {"open_all_scenes": True, "open_first_scene_only": False}  # or ndevio asks which

#: Makes the call to a plugin. The dock moves it to the GUI thread, since plugins open windows.
caller: ContextVar[Callable[[Callable[[], Any]], Any]] = ContextVar("caller", default=operator.call)
_discovery = threading.Lock()
_turn = threading.Lock()  # plugins are written for napari, which calls them one at a time


def is_plugin_format(path: Path) -> bool:
    """Tell whether a file is named like an instrument's, or like one that a plugin lists."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if suffix in ADVISED or suffix in _DOCUMENTS:
        return suffix in ADVISED
    return any(
        pattern.startswith("*.") and name.endswith(pattern[1:].lower())
        for reader in _readers(path)
        for pattern in reader.filename_patterns
    )


def open_with_plugin(path: Path) -> list[Stack]:
    """Return the images of the first plugin that reads `path`, preferring one with a pixel size."""
    unscaled: list[Stack] = []
    failures = []
    for reader in _readers(path):
        try:
            layers = caller.get()(partial(_read, reader, path))
            stacks = _stacks(path, layers or [])
        except Exception as error:  # the next plugin may do better
            if shortage(error):
                raise
            failures.append(f"{reader.plugin_name}: {brief(error)}")
            continue
        if stacks and stacks[0].calibration.spacing:
            return stacks
        unscaled = unscaled or stacks
        if layers is not None and not stacks and reader.filename_patterns != ["*"]:
            failures.append(f"{reader.plugin_name}: found no image")
    if unscaled:
        return unscaled
    raise ImageReadError(_refusal(path, failures))


def _read(reader: Any, path: Path) -> list[Any] | None:
    """Return a plugin's layers, or None if it declines the file."""
    with _turn, redirect_stdout(sys.stderr):  # standard output is for the rows
        manager = _manager()
        manager.activate(reader.plugin_name)
        get_reader = manager.commands.get(reader.command)
        known = inspect.signature(get_reader).parameters
        read = get_reader(str(path), **{k: v for k, v in _ALL_SCENES.items() if k in known})
        return (read(str(path)) or []) if read else None


def _refusal(path: Path, failures: list[str]) -> str:
    packages = ADVISED.get(path.suffix.lower())
    if failures:
        return (
            f"No installed napari plugin could read {path.name} ({'; '.join(failures)}). "
            "Copy it again, export it as TIFF, or install another reader plugin"
            + (f", as with 'pip install {packages}'." if packages else ".")
        )
    if packages:
        return (
            f"{path.name} needs a napari reader plugin for {path.suffix.lower()} files. Install "
            f"one, for example with 'pip install {packages}', and restart napari if it is open. Or "
            "export the image as TIFF."
        )
    return (
        f"{path.name} is not a TIFF, PNG, JPEG, BMP or npy image. Export it as one of these, or "
        "install a napari reader plugin for its format."
    )


def _manager() -> Any:
    from npe2 import PluginManager

    shared = PluginManager.instance()  # inside napari, it knows which plugins are switched off
    return shared if any(shared.iter_manifests()) else _own_manager()


@cache
def _own_manager() -> Any:
    """A viewer that opens later would build no menus for plugins that it had not found itself."""
    from npe2 import PluginManager

    manager = PluginManager()
    manager.discover(include_npe1=True)
    return manager


def _readers(path: Path) -> list[Any]:
    with _discovery:
        manager = _manager()
        manager.index_npe1_adapters()
        readers = list(manager.iter_compatible_readers([str(path)]))
    # napari's own reader adds no instrument's format, and would run a script.
    others = (each for each in readers if each.plugin_name not in ("napari", "napari-fibre-odf"))
    return sorted(others, key=lambda each: each.command)


def _stacks(path: Path, layers: Sequence[Sequence[Any]]) -> list[Stack]:
    """Turn (data, keywords, kind) tuples into series."""
    found: dict[str, list[tuple[Any, Mapping[str, Any]]]] = {}
    for layer in layers:
        data, keywords, kind = (*layer, None, None)[:3]
        if data is not None:
            found.setdefault(kind or "image", []).append((data, keywords or {}))
    # One plugin takes any picture with few grey levels for labels.
    images = found.get("image") or found.get("labels", [])
    # Plugins give each channel as a layer of its own colour, so a colour's return is a new scene.
    scenes: list[dict[str, Stack]] = []
    for data, keywords in images:
        stack, colormap = _stack(path, data, keywords), keywords.get("colormap")
        colour = str(getattr(colormap, "name", colormap))
        if (
            not scenes
            or colour in scenes[-1]
            or not _is_channel_beside(stack, *scenes[-1].values())
        ):
            scenes.append({})
        scenes[-1][colour] = stack
    return [_as_channels(list(channels.values())) for channels in scenes]


def _is_channel_beside(stack: Stack, first: Stack, *_: Stack) -> bool:
    is_alike = (stack.shape, stack.dtype) == (first.shape, first.dtype)
    return is_alike and "C" not in stack.leading_axes


def _stack(path: Path, data: Any, keywords: Mapping[str, Any]) -> Stack:
    if isinstance(data, Sequence):  # a pyramid, finest first
        data = data[0]
    shape, channel_axis = tuple(data.shape), keywords.get("channel_axis")
    order = list(range(len(shape)))
    if channel_axis is not None:
        if channel_axis % len(shape) >= len(shape) - 2 and shape[channel_axis] > _MOST_CHANNELS:
            raise ValueError("it calls the image's rows or columns its channels")
        order.insert(0, order.pop(channel_axis))
        data = data.transpose(*order)
    stack = array_stack(path, data, rgb=keywords.get("rgb"))

    count = len(stack.leading) - (channel_axis is not None)
    labels = [str(each).lower() for each in keywords.get("axis_labels") or ()]
    letters = [_AXIS_LETTERS.get(label, "Q") for label in labels[:-2]]
    axes = "C" * (channel_axis is not None) + "".join(
        letters if len(letters) == count else "Q" * count
    )
    has_depth = axes[-1:] in ("Z", "Q") and stack.leading[-1] > 1
    calibration = layer_calibration(keywords, has_depth)
    return replace(stack, leading_axes=axes, calibration=calibration)


def _as_channels(stacks: list[Stack]) -> Stack:
    def read(index: Index, rows: slice, columns: slice) -> Pixels:
        return np.asarray(stacks[index[0]].read(index[1:], rows, columns))

    first = stacks[0]
    if len(stacks) == 1:
        return first
    leading, axes = (len(stacks), *first.leading), f"C{first.leading_axes}"
    return replace(first, read=read, leading=leading, leading_axes=axes)
