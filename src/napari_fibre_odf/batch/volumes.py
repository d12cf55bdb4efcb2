"""Volumes in a batch: one after another, each on all cores."""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path

from napari_fibre_odf._resources import shortage
from napari_fibre_odf._typing import Progress
from napari_fibre_odf.batch.discovery import find_images, why_no_images
from napari_fibre_odf.batch.masks import is_set, rois_as_mask
from napari_fibre_odf.batch.rows import Outcome
from napari_fibre_odf.batch.settings import BatchSettings, VolumeSettings
from napari_fibre_odf.io.images import read_image
from napari_fibre_odf.io.images.reader import is_folder
from napari_fibre_odf.io.images.stack import Stack
from napari_fibre_odf.io.images.volumes import slices_as_volume, volumes_in
from napari_fibre_odf.io.rois import is_roi_file
from napari_fibre_odf.pipeline import measure_volume
from napari_fibre_odf.result.record import Result


def find_volumes(inputs: Iterable[str], *, recursive: bool, exclude: list[Path]) -> list[Path]:
    """List files as `find_images` does, but a folder of single images as one volume."""
    found: dict[Path, None] = {}
    is_slices: dict[Path, bool] = {}
    for given in inputs:
        for path in find_images([given], recursive=recursive, exclude=exclude):
            if is_folder(Path(given).expanduser()) and not is_folder(path):
                if path.parent not in is_slices:
                    is_slices[path.parent] = _is_one_image(path)
                path = path.parent if is_slices[path.parent] else path
            found[path] = None
    return list(found)


def volume_outcomes(
    paths: list[Path],
    settings: BatchSettings,
    threads: int | None,
    progress: Progress | None,
    cancel: threading.Event,
) -> Iterator[Outcome]:
    """Measure each volume of each of `paths`, until `cancel` is set."""
    assert settings.volume is not None

    def report(files_done: float, share: float, fraction: float) -> None:
        if cancel.is_set():
            raise CancelledError
        if progress is not None:
            progress((files_done + share * fraction) / len(paths))

    for number, path in enumerate(paths):
        try:
            volumes = _open(path, settings.channel, any_axis=settings.volume.spacing is not None)
        except ValueError as error:
            yield Outcome(path, error=str(error))
            continue
        for index, (place, stack) in enumerate(volumes):
            its_report = partial(report, number + index / len(volumes), 1 / len(volumes))
            unit = stack.calibration.unit if settings.volume.spacing is None else None
            outcome = Outcome(path, index, place, unit)
            try:
                outcome.result = _measure(stack, settings, settings.volume, threads, its_report)
            except CancelledError:
                return
            except ValueError as error:
                outcome.error = str(error)
            except Exception as error:
                if not (lack := shortage(error)):
                    raise
                outcome.error = lack
            yield outcome


def _measure(
    stack: Stack,
    settings: BatchSettings,
    volume: VolumeSettings,
    threads: int | None,
    progress: Progress,
) -> Result:
    mask = None
    if settings.mask is not None and is_roi_file(settings.mask):
        mask = rois_as_mask(settings.mask, stack)
    elif settings.mask is not None:
        is_slice = not is_folder(settings.mask) and _is_one_image(settings.mask)
        mask = (
            read_image(settings.mask).data
            if is_slice
            else _open(settings.mask, None, any_axis=True)[0][1]
        )
        mask = mask.converted(is_set)
    return measure_volume(
        stack,
        spacing=volume.spacing or stack.calibration.voxel_size,
        axis=volume.axis,
        mask=mask,
        views=volume.views,
        order=settings.order,
        threads=threads,
        progress=progress,
    )


def _open(path: Path, channel: int | str | None, *, any_axis: bool) -> list[tuple[str, Stack]]:
    slices = find_images([path]) if is_folder(path) else [path]
    if slices == [path] and (reason := why_no_images(path)):
        raise ValueError(reason)
    if is_folder(path):
        return [("", slices_as_volume(slices, path, channel))]
    file = read_image(path, channel=channel)
    if file.damage:
        raise ValueError(file.damage)
    return volumes_in(file, any_axis=any_axis)


def _is_one_image(path: Path) -> bool:
    try:
        return len(read_image(path).planes) == 1
    except ValueError:  # its own row will say why
        return False
