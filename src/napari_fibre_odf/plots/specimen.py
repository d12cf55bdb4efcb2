"""The picture behind a result, with what was left out of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..result.record import Result
from .style import FONT_SIZE


def draw_specimen(axes: Any, result: Result) -> None:
    """Draw the picture of `result`, with what was left out tinted, and its axis."""
    specimen = result.internal.specimen
    assert specimen is not None
    row, column = result.settings.get("spacing") or (1.0, 1.0)
    height, width = np.multiply(specimen.parts.shape, (row / column, 1))
    extent = (0, width, height, 0)
    axes.imshow(specimen.thumbnail, cmap="gray", vmin=0, vmax=255, extent=extent)
    axes.imshow(left_out_tint(specimen.left_out), extent=extent)
    step = np.exp(-1j * np.radians(result.axis))
    step *= 0.4 / max(abs(step.real) / width, abs(step.imag) / height)
    ends = complex(width, height) / 2 + np.array([-step, step])
    axes.plot(ends.real, ends.imag, color="#ff9d2e", lw=1.2)
    axes.set_axis_off()
    share = result.settings.get("specimen_share") or 1
    title = "all measured" if share == 1 else f"{share:.0%} measured; red is left out"
    if share == 1 and specimen.parts.any():
        title = "all of the region measured"
    axes.set_title(title, size=FONT_SIZE - 1, pad=3)


def left_out_tint(flags: NDArray[Any]) -> NDArray[Any]:
    """Return an RGBA image that is translucent red where `flags` are set."""
    return np.array([(255, 59, 59, 0), (255, 59, 59, 105)], np.uint8)[flags.astype(np.uint8)]
