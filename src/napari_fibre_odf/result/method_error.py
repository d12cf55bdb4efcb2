"""The method's own error in ⟨P2⟩ for one image, beyond that of sampling.

Independent terms add in quadrature. `benchmarks/calibrate.py` fits their factors, on simulations
that set no other constant.
"""

import math

from ..estimate.instrument import Diagnosis
from ..options import ESTIMATORS

#: For the structure tensor, and for the FFT.
FACTORS = {
    "any": (0.012, 0.015),
    "not stated": (0.019, 0.016),
    "surface": (0.017, 0.034),
    "transmission": (0.018, 0.005),
    "section": (0.026, 0.034),
    "cut": (0.03, 0.028),
    "shg": (0.014, 0.005),
    "noise": (0.17, 0.34),
    "change with scale": (0.81, 1.3),
    "change with brightness": (0.45, 0.005),
    "corrected": (0.034, 0.029),
    "fault": (0.83, 0.85),
}

_TYPICAL_CUE = 0.03  # for a picture too small to give any


def error_terms(found: Diagnosis, imaging: str | None, alignment: float) -> dict[str, float]:
    """Return the size of each term, for an image whose ⟨exp 2iθ⟩ has the length `alignment`."""
    cues, scale = found.cues, found.scale
    # Weights by direction matter little where all fibres have the same.
    spread = math.sqrt(max(1 - alignment**2, 0.0))
    by_scale, by_brightness = (_TYPICAL_CUE * spread * (imaging != "cut"),) * 2
    if cues is not None:
        by_scale, by_brightness = abs(cues.by_scale), abs(cues.by_brightness)
    return {
        "any": 1.0,
        imaging or "not stated": 1.0 if imaging == "cut" else spread,
        "noise": min(1 - scale.signal_share, 1.0) * alignment,
        "change with scale": 0.0 if found.fault else by_scale,
        "change with brightness": 0.0 if found.fault else by_brightness,
        "corrected": spread * bool(found.corrections),
        "fault": abs(found.fault),
    }


def method_error(terms: dict[str, float], estimator: str) -> tuple[float, float]:
    """Return the standard error that any pool keeps, and that of a fault which turning cancels."""
    errors = {
        name: FACTORS[name][ESTIMATORS.index(estimator)] * size for name, size in terms.items()
    }
    fault = errors.pop("fault")
    return math.hypot(*errors.values()), fault
