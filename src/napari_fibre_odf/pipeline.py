"""From an image to its result."""

import math
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

from ._typing import Progress
from ._workers import Workers
from .estimate.ellipses import tally_ellipses
from .estimate.fourier.power import tally_spectrum
from .estimate.instrument import Diagnosis, evened, examine
from .estimate.structure_tensor.directions import tally_directions
from .estimate.tally import Tally
from .options import ESTIMATORS, IMAGING_MODES, check_choice
from .prepare.scale.choice import Scale, choose_scale
from .prepare.selection import Search, Selection, select_specimen, yarn_around
from .prepare.specimen.reduced import reduce
from .prepare.specimen.search import whole_frame
from .result.data import Caution
from .result.image_moments import image_data
from .result.method_error import error_terms, method_error
from .result.record import Result, check_inversion
from .source.grey import NoStructureError, Picture

ADVISED_ESTIMATOR = dict.fromkeys(IMAGING_MODES, "structure-tensor")

_LEAST_SIGNAL_SHARE = 0.45
_LEAST_AREA = 60**2  # in units of σ²


def measure(
    image: Any,
    *,
    estimator: str = "structure-tensor",
    imaging: str | None = None,
    axis: float | None = None,
    mask: Any = None,
    find_specimen: Search = True,
    data_bar: bool = True,
    twisted: bool | None = None,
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
        Any real dtype; numpy or lazy (dask, zarr, memory-mapped). NaN and transparent pixels are
        left out.
    estimator : {"structure-tensor", "fft"}
    imaging : {None, "surface", "transmission", "section", "cut", "shg"}
        How the image was formed. It picks the kernel and the estimator's weighting; None uses
        the paper's matrix. A "cut" is measured by its ellipses, whichever the estimator.
    axis : float, optional
        The specimen's axis, in degrees counter-clockwise from +x as displayed with row 0 on top.
        By default that of a yarn's two edges if they are in view, or else the fibres' mean
        direction, which cannot find negative order.
    mask : array of bool, optional
        True for the pixels to use. The search for the specimen only ever takes from them.
    find_specimen : {True, False, "edges"}
        Whether to leave out background, outlines, drawn marks and particles. "edges" leaves
        nothing out, but looks for a yarn's edges in the whole frame: for a `mask` made by hand.
    data_bar : bool
        False if the foot of the image is known to hold no data bar.
    twisted : bool, optional
        True measures the twist against `axis`, also in a close-up, and False rules one out. By
        default a twist is reported if a yarn's edges are in view and its fibres lean from them.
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
        Its ``settings`` hold the `sigma` or `band` and the `noise` that were used, and the
        `specimen_share` of the pixels that was measured, and the `corrections` made.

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
    _check_switches(find_specimen, twisted)
    frame = Picture(image, mask, spacing)
    workers = Workers(threads, progress).reading(frame.lazy)
    quiet = workers.between(0, 0)

    def scale_of(picture: Picture, widening: float = 1.0) -> Scale:
        return choose_scale(picture, quiet, sigma, band, noise, widening)

    def tally_of(chosen: Selection) -> tuple[Diagnosis, Tally]:
        is_automatic = sigma is None and band is None and noise is None
        found = examine(chosen.picture, chosen.scale, imaging, scale_of, is_automatic, quiet)
        tally = _tally(found.picture, found.scale, estimator, imaging, workers)
        return found, evened(tally, found.bias, estimator, imaging)

    tally = None
    if find_specimen is True:
        with suppress(NoStructureError):
            chosen = select_specimen(frame, data_bar, imaging == "cut", quiet, scale_of)
            found, tally = tally_of(chosen)
    if tally is None:  # also where what seemed a specimen was one flat object on a flat ground
        chosen = Selection(frame, scale_of(frame), undecided=find_specimen is True)
        found, tally = tally_of(chosen)
    picture, scale, yarn = found.picture, found.scale, chosen.yarn
    if find_specimen == "edges":
        yarn = yarn_around(Picture(image, None, spacing), frame, quiet)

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
        "find_specimen": find_specimen,
        "data_bar": data_bar,
        "twisted": twisted,
        **chosen.settings,
        "corrections": list(found.corrections),
    }
    data = image_data(tally, (*chosen.cautions, *found.cautions, *_cautions(picture, scale, tally)))
    terms = error_terms(found, imaging, float(abs(data.mean[1])))
    error, fault = method_error(terms, estimator)
    data = replace(
        data,
        yarn=replace(yarn, twisted=twisted),
        method_error=error,
        fault=found.fault and fault * found.fault / abs(found.fault),
    )
    specimen = chosen.specimen
    if specimen is None and not frame.lazy:  # for figures; a lazy image would be read once more
        copy = reduce(frame, quiet)
        specimen = whole_frame(frame, copy).with_thumbnail(copy)
    return Result(data, axis, kernel, order, settings, specimen)


def default_kernel(estimator: str, imaging: str | None) -> str:
    """Return the kernel that matches how `estimator` weighs a tilted fibre in such an image."""
    if imaging in ("surface", "shg"):
        return "length"
    if imaging == "cut":  # a fibre's area there goes with its true length
        return "count"
    # Power counts a tilted translucent fibre more; the tensor's amplitude counts it once.
    return "scattering" if imaging is not None and estimator == "fft" else "count"


def _tally(
    picture: Picture, scale: Scale, estimator: str, imaging: str | None, workers: Workers
) -> Tally:
    if imaging == "cut":
        return tally_ellipses(picture, scale, workers)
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


def _check_switches(find_specimen: object, twisted: object) -> None:
    if not (isinstance(find_specimen, bool) or str(find_specimen) == "edges"):
        raise ValueError(f'find_specimen must be True, False or "edges", not {find_specimen!r}.')
    if not (twisted is None or isinstance(twisted, bool)):
        raise ValueError(f"twisted must be True, False or None, not {twisted!r}.")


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
