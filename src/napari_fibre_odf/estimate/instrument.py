"""What the instrument did to a picture: corrected where it can be, and flagged where not.

The thresholds lie beyond what clean simulations show, and the factors were fitted on simulated
faults (docs/instruments.md).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._workers import Workers
from ..prepare.scale.choice import Scale
from ..prepare.scan_lines import find_scan_lines
from ..result_warnings import ResultWarning
from ..source.grey import Picture
from .ellipses import looks_like_a_cut
from .structure_tensor.cues import Cues, find_cues, side_light
from .tally import BINS, Tally

_TURN = "take a second picture with the specimen turned by 90°, and pool the two"
_ASTIGMATISM = ResultWarning(
    "astigmatism",
    "The alignment changes with the scale, as it does with astigmatism or drift, or where thick "
    f"and thin fibres differ. Refocus and correct the astigmatism, or {_TURN}.",
)
_CONTRAST = ResultWarning(
    "directional-contrast",
    "Fibres are much brighter in one direction, as with a detector to one side or polarised "
    "light. That is corrected only roughly: use an in-lens detector or circular light, "
    f"or {_TURN}.",
)
_CUT = ResultWarning(
    "looks-cut",
    "This looks like a cut, with tilted fibres as ellipses, and ⟨P2⟩ then reads low. "
    'Set the imaging to "cut".',
)

_SIGMAS = 3.5  # by which a cue must exceed its error
# The bias of ⟨exp 2iθ⟩ per unit of each cue.
_BLUR_PER_SCALE = -1.5
_SIDE_PER_SCALE, _SIDE_PER_BRIGHTNESS = -1.05, 1.45
_PER_BRIGHTNESS = 2.35
_FFT_FEELS_MORE = 1.17
_SHG_FEELS_LESS = 0.5
# From where each fault is acted on, to where it is in full, so that no result jumps.
_SIDE_BIAS = (0.04, 0.07)
_BRIGHTNESS_BIAS = (0.08, 0.12)
_FILM_CUE = (0.04, 0.11)
_BLUR_CUE = (0.08, 0.13)
_BLUR_WARNED, _OVERLAP_WARNED = 0.05, 0.07
_CONTRAST_WARNED = 0.12
_BY_TILT = 0.025
_CLEAR = 0.7  # in more noise, only bright fibres are seen at all
_LEAST_SKEW = 0.035
_MOST_WIDENING = 2.0
_GRAINY = (2.0, 4.0)
_GRAIN_KEPT = 0.75
_MOST_TILT = 1.5


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The `picture` and `scale` to measure, and what was found.

    Attributes
    ----------
    bias
        What uneven brightness adds to ⟨exp 2iθ⟩, for `evened` to take off.
    fault
        What a fault that was warned of may still add to it.
    """

    picture: Picture
    scale: Scale
    cues: Cues | None = None
    corrections: tuple[str, ...] = ()
    cautions: tuple[ResultWarning, ...] = ()
    bias: complex = 0j
    fault: complex = 0j

    def correcting(self, name: str) -> "Diagnosis":
        return replace(self, corrections=(*self.corrections, name))


def examine(
    picture: Picture,
    scale: Scale,
    imaging: str | None,
    scale_of: Callable[[Picture, float], Scale],
    is_automatic: bool,
    workers: Workers,
) -> Diagnosis:
    """Look for faults. `scale_of` chooses a scale, widened by a factor if it `is_automatic`."""
    found = Diagnosis(picture, scale)
    if (offsets := find_scan_lines(picture, workers)) is not None:
        picture = picture.less(offsets)
        found = Diagnosis(picture, scale_of(picture, 1.0)).correcting("scan lines")
    if imaging == "cut":
        return found
    if imaging == "section" and looks_like_a_cut(picture, found.scale):
        return replace(found, cautions=(_CUT,))
    cues = find_cues(picture, found.scale.keeping_signal(), workers)
    if cues is not None:
        found, widening = _read_cues(replace(found, cues=cues), cues, imaging)
        if widening > 1 and is_automatic:
            found = replace(found, scale=scale_of(picture, widening))
            found = found.correcting("blur" if found.cautions else "support film")
            left = cues._replace(by_scale=cues.by_scale / widening**2)
            found = replace(found, cues=left, fault=found.fault / np.sqrt(widening))
    # Where alignment is weak, the fibres themselves pass for a grainy noise.
    if imaging == "transmission" and is_automatic and cues and abs(cues.alignment) > 0.3:
        found = _with_less_grain(found)
    return found


def _read_cues(found: Diagnosis, cues: Cues, imaging: str | None) -> tuple[Diagnosis, float]:
    """The diagnosis, and the factor by which a coarser scale would escape its fault."""
    by_scale = _significant(cues.by_scale, cues.errors[0])
    by_brightness = _significant(cues.by_brightness, cues.errors[1])

    bias = _SIDE_PER_SCALE * by_scale + _SIDE_PER_BRIGHTNESS * by_brightness
    if imaging in (None, "surface") and abs(bias) > _SIDE_BIAS[0]:
        skew = side_light(found.picture, found.scale)
        # A detector brightens the fibres that lie across its line of sight.
        if abs(skew) > _LEAST_SKEW and _agreement(bias, -(skew**2)) > 0.6:
            return _uneven(found, "side light", bias, _SIDE_BIAS), 1.0

    # A film dilutes the alignment at fine scales, but unlike a blur dims no direction.
    is_diluted = abs(by_scale) > _FILM_CUE[0] and _agreement(by_scale, cues.alignment) > 0.8
    is_dimmed = _agreement(cues.by_brightness, cues.alignment) * abs(cues.by_brightness) < -0.02
    if imaging == "transmission" and is_diluted and not is_dimmed:
        return found, float(np.interp(abs(by_scale), _FILM_CUE, (1, _MOST_WIDENING)))
    is_overlap = is_diluted and imaging != "surface"  # dense translucent fibres do that too
    if abs(by_scale) > (_OVERLAP_WARNED if is_overlap else _BLUR_WARNED):
        found = replace(found, cautions=(_ASTIGMATISM,), fault=_BLUR_PER_SCALE * by_scale)
        return found, float(np.interp(abs(by_scale), _BLUR_CUE, (1, _MOST_WIDENING)))

    axis = cues.alignment / abs(cues.alignment) if cues.alignment else 1 + 0j
    along = (by_brightness / axis).real * (imaging != "surface")
    # Translucent fibres are brighter off the axis, where they tilt; and on it, where they overlap.
    bias = _PER_BRIGHTNESS * (by_brightness - axis * float(np.clip(along, -_BY_TILT, 0.0)))
    if abs(bias) > _BRIGHTNESS_BIAS[0] and found.scale.signal_share > _CLEAR:
        found = _uneven(found, "brightness by direction", bias, _BRIGHTNESS_BIAS)
        doubtful = axis * max((found.bias / axis).real, 0.0) * (along > 0)
        found = replace(found, bias=found.bias - doubtful / 2)
    return found, 1.0


def _significant(cue: complex, error: float) -> complex:
    return cue if abs(cue) > _SIGMAS * error else 0j


def _agreement(first: complex, second: complex) -> float:
    """The cosine of the angle between two harmonics."""
    return (first * second.conjugate()).real / (abs(first * second) or 1.0)


def _uneven(found: Diagnosis, name: str, bias: complex, ramp: tuple[float, float]) -> Diagnosis:
    found = replace(found, bias=bias * float(np.interp(abs(bias), ramp, (0, 1)))).correcting(name)
    if abs(bias) > _CONTRAST_WARNED:
        return replace(found, cautions=(_CONTRAST,), fault=bias / 2)
    return found


def _with_less_grain(found: Diagnosis) -> Diagnosis:
    """A film's phase contrast peaks past the fibres' band, where the noise is read."""
    kept = float(np.interp(found.scale.graininess, _GRAINY, (1, _GRAIN_KEPT)))
    if kept == 1 or found.scale.signal_share > 0.9:
        return found
    found = replace(found, scale=replace(found.scale, noise=found.scale.noise * kept))
    return found if "support film" in found.corrections else found.correcting("support film")


def evened(tally: Tally, bias: complex, estimator: str, imaging: str | None) -> Tally:
    """Return `tally` under the gain exp(c · exp 2iθ) that takes `bias` off its ⟨exp 2iθ⟩."""
    if not bias:
        return tally
    bias *= (_FFT_FEELS_MORE if estimator == "fft" else 1) * (
        _SHG_FEELS_LESS if imaging == "shg" else 1
    )
    doubled = 2 * np.pi * np.arange(BINS) / BINS
    waves = np.array([np.cos(doubled), np.sin(doubled)])
    histogram = np.maximum(tally.weights.sum(axis=(0, 1)), 0)
    shift = tally.response[1] * np.array([bias.real, bias.imag])
    wanted, tilt = waves @ histogram / histogram.sum() - shift, np.zeros(2)
    for _ in range(8):  # Newton's method
        shares = histogram * np.exp(tilt @ waves)
        spread = np.cov(waves, aweights=shares, ddof=0) + 0.02 * np.eye(2)
        tilt += np.linalg.solve(spread, wanted - waves @ shares / shares.sum())
        tilt /= max(1.0, float(np.linalg.norm(tilt)) / _MOST_TILT)
    return replace(tally, weights=tally.weights * np.exp(tilt @ waves))
