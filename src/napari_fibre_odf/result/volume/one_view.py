"""What single images of a volume would give, to set beside the direct answer."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage

from ..._typing import Floats
from ..._workers import Workers
from ...estimate.volume.scale import VolumeScale
from ...source.volume.voxels import Box, Voxels
from ..data import AngularData
from ..record import Result

AZIMUTHS = tuple(range(0, 180, 30))

_SIDE = 200  # pixels of a view
_SLABS = {"projection": (3, 9.0), "cut": (9, 0.0)}  # how many, and how thick in units of σ
_GAP = 4


def one_view(
    voxels: Voxels,
    box: Box,
    scale: VolumeScale,
    data: AngularData,
    kind: str,
    measure: Callable[..., Result],
    workers: Workers,
) -> dict[str, Any]:
    """`measure` the middle of `box` as images, from `AZIMUTHS` about the axis of `data`."""
    assert data.spatial is not None
    frame = data.spatial.frame
    pitch = max(1.0, scale.sigma / 2)
    sides = np.minimum(np.ptp(box, axis=1), np.ceil(min(pitch, 2) * _SIDE / voxels.size)).astype(
        int
    )
    starts = (np.sum(box, axis=1) - sides) // 2
    middle = tuple(zip(starts.tolist(), (starts + sides).tolist(), strict=True))
    grey = voxels.read(middle).astype(np.float32)
    if (chosen := voxels.chosen(middle)) is not None:
        grey[~chosen] = np.nan

    def hermans(azimuth: int) -> float | None:
        turn = np.radians(azimuth)
        sight = np.cos(turn) * frame[1] + np.sin(turn) * frame[2]
        axes = np.array([sight, np.cross(frame[0], sight), frame[0]])
        image = _mosaic(grey, voxels.size, axes, pitch, scale.sigma, kind)
        imaging = "cut" if kind == "cut" else "transmission"
        try:
            return measure(image, imaging=imaging, axis=0, find_specimen=False, threads=1).hermans
        except ValueError:  # from this side, too little of the volume is in view
            return None

    values = list(workers.map(hermans, AZIMUTHS))
    mean = None if None in values else float(np.mean(np.array(values)))
    return {"kind": kind, "azimuths": list(AZIMUTHS), "P2": values, "mean": mean}


def _mosaic(
    grey: Floats, size: Floats, axes: Floats, pitch: float, sigma: float, kind: str
) -> Floats:
    """Parallel slabs, each averaged along ``axes[0]``, one above the other with gaps between."""
    count, thickness = _SLABS[kind]
    extents = np.abs(axes) @ (size * grey.shape)
    shape = (
        max(1, round(thickness * sigma / pitch)),
        *np.minimum(extents[1:] // pitch, _SIDE).astype(int),
    )
    steps = (axes * pitch / size).T
    images = []
    for offset in np.linspace(-0.3, 0.3, count) * extents[0]:
        centre = (np.array(grey.shape) - 1) / 2 + offset * axes[0] / size
        first = centre - steps @ (np.array(shape) - 1) / 2
        slab = ndimage.affine_transform(grey, steps, first, shape, order=1, cval=np.nan)
        images.append(np.pad(slab.mean(axis=0), ((0, _GAP), (0, 0)), constant_values=np.nan))
    return np.concatenate(images)
