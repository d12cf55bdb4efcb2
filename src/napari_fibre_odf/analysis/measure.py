"""From an image to its result."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

from .._typing import Progress
from .._workers import Workers
from ..choices import ESTIMATORS, IMAGING_MODES, check_choice
from ..estimators.fourier.power import tally_spectrum
from ..estimators.scale.choice import Scale, choose_scale
from ..estimators.structure_tensor.directions import tally_directions
from ..estimators.tally import Tally
from ..picture.grey import NoStructureError, Picture
from .data import Caution
from .image_moments import image_data
from .result import Result, check_inversion

ADVISED_ESTIMATOR = dict.fromkeys(IMAGING_MODES, "structure-tensor")
ACCURACY_NOTE = (
    "On simulated micrographs the method's own error in ⟨P2⟩ is 0.02–0.03 RMS, at worst 0.1."
)

_LEAST_SIGNAL_SHARE = 0.45
_LEAST_AREA = 60**2  # in units of σ²


def measure(
    image: Any,
    *,
    estimator: str = "structure-tensor",
    imaging: str | None = None,
    axis: float | None = None,
    mask: Any = None,
    spacing: tuple[float, float] | None = None,
    order: int | None = None,
    kernel: str | None = None,
    sigma: float | None = None,
    band: tuple[float, float] | None = None,
    noise: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Measure the 2D orientation distribution of a micrograph and invert it to 3D.

    Parameters
    ----------
    image : array, shape (rows, columns) or (rows, columns, 3 or 4)
        Any real dtype; numpy or lazy (dask, zarr, memory-mapped). NaN, transparent pixels and a
        blank surround are left out. Crop a data bar first: see `find_rows_used`.
    estimator : {"structure-tensor", "fft"}
    imaging : {None, "surface", "transmission", "section"}
        How the image was formed. It picks the kernel and the estimator's weighting; None uses
        the paper's matrix.
    axis : float, optional
        The specimen's axis, in degrees counter-clockwise from +x as displayed with row 0 on top.
        By default the mean direction, which cannot find negative order.
    mask : array of bool, optional
        True for the pixels to use.
    spacing : (row, column), optional
        The size of a pixel, in any unit.
    order : int, optional
        Highest order, 2 to 512; by default chosen from the data.
    kernel : {"count", "length", "scattering", "direct"}, optional
        Overrides the kernel that `imaging` picks.
    sigma : float, optional
        Structure tensor only: the σ of the Gaussian derivatives, in pixels (their smaller side).
    band : (low, high), optional
        FFT only: the frequencies to use, in cycles per pixel.
    noise : float, optional
        The noise's standard deviation in grey levels; 0 allows for none.
    threads : int, optional
        By default all cores, up to 8 (3 for a lazy image). The result does not depend on it.
    progress : callable, optional
        Called with the share done, 0 to 1. Raise from it to cancel.

    Returns
    -------
    Result
        Its ``settings`` hold the `sigma` or `band` and the `noise` that were used.

    Examples
    --------
    >>> from napari_fibre_odf.simulate import simulate
    >>> sample = simulate((512, 512), hermans=0.8, axis=30)
    >>> abs(measure(sample.image).hermans - sample.hermans) < 0.05
    True
    """
    check_choice("estimator", estimator, ESTIMATORS)
    check_choice("imaging", imaging, (None, *IMAGING_MODES))
    kernel = default_kernel(estimator, imaging) if kernel is None else kernel
    check_inversion(axis, kernel, order)
    band = _checked_overrides(estimator, sigma, band, noise)
    picture = Picture(image, mask, spacing)
    workers = Workers(threads, progress).reading(picture.lazy)

    def tally_of(picture: Picture) -> tuple[Picture, Scale, Tally]:
        scale = choose_scale(picture, workers.between(0, 0), sigma, band, noise)
        return picture, scale, _tally(picture, scale, estimator, imaging, workers)

    try:
        picture, scale, tally = tally_of(picture)
    except NoStructureError:
        if picture.shape == picture.frame:
            raise
        # What looked like a picture in a blank surround was one flat object on a flat ground.
        picture, scale, tally = tally_of(Picture(image, mask, spacing, surround=False))

    fft = estimator == "fft"
    given = {"band": band, "noise": noise} if fft else {"sigma": sigma, "noise": noise}
    settings = {
        "input": "image",
        "estimator": estimator,
        "imaging": imaging,
        "spacing": None if spacing is None else picture.spacing,
        "shape": list(picture.frame),
        **({"band": list(scale.band)} if fft else {"sigma": scale.sigma}),
        "noise": float(scale.noise / picture.gain if noise is None else noise),
        "automatic": [name for name, value in given.items() if value is None],
    }
    return Result(
        image_data(tally, _cautions(picture, scale, tally)), axis, kernel, order, settings
    )


def default_kernel(estimator: str, imaging: str | None) -> str:
    """Return the kernel that matches how `estimator` weighs a tilted fibre in such an image."""
    if imaging == "surface":
        return "length"
    # Power counts a tilted translucent fibre more; the tensor's amplitude counts it once.
    return "scattering" if imaging is not None and estimator == "fft" else "count"


def _tally(
    picture: Picture, scale: Scale, estimator: str, imaging: str | None, workers: Workers
) -> Tally:
    count = tally_spectrum if estimator == "fft" else tally_directions
    # Where the noise explains everything, taking it off would leave nothing to normalise by.
    tally = count(picture, scale.keeping_signal(), imaging, workers)
    if scale.noise and tally.area and not tally.weights.sum() > 0:
        tally = count(picture, replace(scale, noise=0.0), imaging, workers.between(1, 1))
    if not 0 < tally.weights.sum() < math.inf:
        raise NoStructureError(
            "Nothing measurable is left: the image is flat, or the region is narrower than the "
            f"filter (about {9 * scale.sigma:.0f} pixels). Choose a larger region or a finer scale."
        )
    return tally


def _cautions(picture: Picture, scale: Scale, tally: Tally) -> tuple[Caution, ...]:
    if scale.signal_share < _LEAST_SIGNAL_SHARE:
        message = (
            "The image is mostly noise at the fibres' scale, so ⟨P2⟩ is unreliable. "
            "Expose for longer, average frames, or choose a region with more structure."
        )
    elif tally.area * math.prod(picture.pixel) < _LEAST_AREA * scale.sigma**2:
        message = (
            "The region holds too few fibres for a reliable ⟨P2⟩. "
            "Measure a larger area, or pool more fields of view."
        )
    else:
        return ()
    return (Caution("low-signal", message),)


def _checked_overrides(
    estimator: str, sigma: object, band: Any, noise: object
) -> tuple[float, float] | None:
    if estimator == "fft" and sigma is not None:
        raise ValueError("sigma belongs to the structure tensor. With the FFT, give band instead.")
    if estimator != "fft" and band is not None:
        raise ValueError("band belongs to the FFT. With the structure tensor, give sigma instead.")
    for name, value in (("sigma", sigma), ("noise", noise)):
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise ValueError(f"{name} must be a number, not negative, or None; not {value!r}.")
    if band is None:
        return None
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < low < high <= 0.5:
        raise ValueError(
            f"band must be (low, high) cycles per pixel, with 0 < low < high ≤ 0.5, not {band!r}."
        )
    return low, high
