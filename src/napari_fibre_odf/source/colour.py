"""Colours as grey."""

import numpy as np

from .._typing import Floats

#: The shares of red, green and blue, as in scikit-image's ``rgb2gray``.
LUMINANCE = (0.2125, 0.7154, 0.0721)


def colours_to_grey(pixels: np.ndarray) -> Floats:
    """Return the float32 luminance of RGB(A) `pixels`, and NaN where they are transparent."""
    grey = np.zeros(pixels.shape[:-1], np.float32)
    for channel, share in enumerate(LUMINANCE):
        grey += np.float32(share) * pixels[..., channel]
    if pixels.shape[-1] == 4:
        grey[pixels[..., 3] == 0] = np.nan
    return grey
