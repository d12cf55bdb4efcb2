"""Measuring a volume."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._typing import Progress
from ..._workers import Workers
from ...estimate.volume.lengths import VolumeTally, tally_lengths
from ...estimate.volume.scale import VolumeScale, choose_volume_scale
from ...options import VIEWS, check_choice
from ...source.grey import NoStructureError
from ...source.volume.rim import Rim
from ...source.volume.voxels import Voxels, unit_vector
from ..data import Caution, wrap
from ..record import Result, check_inversion
from .moments import volume_data

_MOST_BLUR = 1.5  # a fibre's depth over its width, after smoothing
_MOST_DEPTH = 3.0  # of a slice, in units of a voxel's smallest side
_LEAST_SIZE = 30**3  # in units of σ³
# Standard errors of ⟨P2⟩, as seen in simulations.
_ERROR, _ERROR_BY_CROWDING, _ERROR_BY_NOISE = 0.015, 0.2, 3.0
_ERROR_IF_WARNED = 0.08

_UNKNOWN_SPACING = Caution(
    "unknown-spacing",
    "The slice spacing is not known, so voxels were taken for cubes. If they are not, ⟨P2⟩ and "
    "the director are wrong. Give the spacing (z, y, x).",
)
_LONG_BLUR = Caution(
    "z-blur",
    "The blur along z is much longer than across it, so fibres that lie in the slices are "
    "undercounted or merged. Take thinner slices, deconvolve, or measure planes as images.",
)
_LOW_SIGNAL = Caution(
    "low-signal",
    "Few fibres stand out from the noise, so ⟨P2⟩ is unreliable. "
    "Measure a larger or clearer volume.",
)


def measure_volume(
    volume: Any,
    *,
    spacing: Sequence[float] | None = None,
    axis: Sequence[float] | None = None,
    mask: Any = None,
    views: str | None = None,
    order: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Measure the 3D orientation distribution of a volume directly, with fibres counted by length.

    Parameters
    ----------
    volume : array, shape (z, y, x)
        Any real dtype; numpy or lazy. Fibres may be bright or dark. NaN voxels are left out.
    spacing : (z, y, x), optional
        The size of a voxel, in any unit. Without it, voxels count as cubes, with a warning.
    axis : (z, y, x), optional
        The direction in space that ⟨P_l⟩ and f are about; by default the director.
    mask : array of bool, optional
        True where fibres count: of the volume's shape, or of one slice's.
    views : {None, "projection", "cut"}
        Also measure such images from six sides. ``settings["one_view"]`` holds their ⟨P2⟩.
    order, threads, progress
        As in `measure`.

    Returns
    -------
    Result
        With `director`, `orientation_tensor` and `biaxiality`. Its g is that of a view across the
        axis, averaged over all sides, and its `axis` is the angle that the axis has in a slice.

    Examples
    --------
    >>> from napari_fibre_odf.simulate import simulate_volume
    >>> sample = simulate_volume((96, 96, 96), hermans=0.8)
    >>> abs(measure_volume(sample.voxels, spacing=sample.spacing).hermans - sample.hermans) < 0.04
    True
    """
    check_choice("views", views, (None, *VIEWS))
    check_inversion(None, "count", order)
    given = None if axis is None else unit_vector(axis)
    voxels = Voxels(volume, mask, spacing)
    workers = Workers(threads, progress)
    box, rim = voxels.selected_box(), Rim(voxels)
    scale = choose_volume_scale(voxels, box, rim, workers.between(0, 0))
    counted = 0.5 if views else 1.0
    tally = tally_lengths(voxels, box, rim, scale, workers.between(0, counted))
    if not tally.lengths.size:
        raise NoStructureError(
            "No fibre was found: the volume is flat, or the region lies within "
            f"{4 * scale.sigma:.0f} voxels of its faces. Choose a larger region."
        )
    data = volume_data(tally, given)
    assert data.spatial is not None
    frame = data.spatial.frame
    cautions = _cautions(voxels, scale, tally)
    error = math.hypot(
        _ERROR,
        _ERROR_BY_CROWDING * tally.crowding,
        _ERROR_BY_NOISE * (scale.noise / scale.strength) ** 2,
        _ERROR_IF_WARNED * bool(cautions),
    )
    cautions = (*[_UNKNOWN_SPACING] * (spacing is None), *cautions, *data.cautions)
    angle = wrap(float(np.degrees(np.arctan2(-frame[0, 1], frame[0, 2]))), 180)
    data = replace(data.turned(angle), cautions=cautions, method_error=error)
    settings: dict[str, Any] = {
        "input": "volume",
        "shape": list(voxels.shape),
        "voxel_size": None if spacing is None else list(voxels.spacing),
        "sigma": scale.sigma,
        "fibres": "bright" if scale.sign > 0 else "dark",
        "given_axis": None if given is None else given.tolist(),
    }
    if views:
        from .one_view import one_view

        settings["one_view"] = one_view(
            voxels, box, scale, frame, views, workers.between(counted, 1)
        )
    return Result(data, None if given is None else angle, "count", order, settings)


def _cautions(voxels: Voxels, scale: VolumeScale, tally: VolumeTally) -> tuple[Caution, ...]:
    depth = np.sqrt((1 - tally.depth_share) / max(tally.depth_share, 1e-9))
    is_blurred = depth > _MOST_BLUR or voxels.size[0] > _MOST_DEPTH
    is_faint = not scale.is_clear or tally.size < _LEAST_SIZE * scale.sigma**3
    return (*[_LONG_BLUR] * bool(is_blurred), *[_LOW_SIGNAL] * is_faint)
