"""What a result keeps of an image: its moments, how far to trust them, and its settings."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..estimate.angular_weights import AngularWeights
from ..estimate.estimation import estimate_warnings
from ..options import Options
from ..prepare.preparation import Prepared
from .data import AngularData
from .image_moments import block_moments
from .method_error import error_terms, method_error


def image_data(counted: AngularWeights, prepared: Prepared, options: Options) -> AngularData:
    data = block_moments(counted)
    terms = error_terms(prepared, options.imaging, float(abs(data.mean[1])))
    error, fault = method_error(terms, options.estimator)
    return replace(
        data,
        warnings=(*prepared.warnings, *estimate_warnings(prepared, counted, options)),
        yarn=replace(prepared.yarn, twisted=options.twisted),
        method_error=error,
        fault=complex(fault * np.exp(1j * np.angle(prepared.faults.uncorrected))),
    )


def with_uncorrected(data: AngularData, counted: AngularWeights) -> AngularData:
    """Return `data` with the moments of weights that no correction touched."""
    moments = block_moments(counted).mean[: len(data.mean)]
    return replace(data, uncorrected=np.pad(moments, (0, len(data.mean) - len(moments))))


def image_settings(prepared: Prepared, options: Options) -> dict[str, Any]:
    picture, scale = prepared.picture, prepared.scale
    return {
        "input": "image",
        **options.settings(),
        "spacing": None if options.spacing is None else picture.spacing,
        "shape": list(picture.frame),
        **({"band": list(scale.band)} if options.estimator == "fft" else {"sigma": scale.sigma}),
        "noise": float(scale.noise / picture.gain if options.noise is None else options.noise),
        **prepared.settings,
        "corrections": prepared.corrections,
    }
