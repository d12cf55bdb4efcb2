"""Undoing the gain that a detector to one side gives to some directions."""

from dataclasses import replace

import numpy as np

from .angular_weights import BINS, AngularWeights

_FFT_FEELS_MORE = 1.17  # since it counts power, and the tensor amplitude
_MOST_GAIN = 1.5  # as a natural logarithm


def without_side_light(counted: AngularWeights, bias: complex, estimator: str) -> AngularWeights:
    """Return `counted` under the gain exp(c · exp 2iθ) that takes `bias` off its ⟨exp 2iθ⟩."""
    if not bias:
        return counted
    bias *= _FFT_FEELS_MORE if estimator == "fft" else 1
    doubled = 2 * np.pi * np.arange(BINS) / BINS
    waves = np.array([np.cos(doubled), np.sin(doubled)])
    histogram = np.maximum(counted.weights.sum(axis=(0, 1)), 0)
    shift = counted.response[1] * np.array([bias.real, bias.imag])
    wanted, gain = waves @ histogram / histogram.sum() - shift, np.zeros(2)
    for _ in range(8):  # Newton's method
        shares = histogram * np.exp(gain @ waves)
        spread = np.cov(waves, aweights=shares, ddof=0) + 0.02 * np.eye(2)
        gain += np.linalg.solve(spread, wanted - waves @ shares / shares.sum())
        gain /= max(1.0, float(np.linalg.norm(gain)) / _MOST_GAIN)
    return replace(counted, weights=counted.weights * np.exp(gain @ waves))
