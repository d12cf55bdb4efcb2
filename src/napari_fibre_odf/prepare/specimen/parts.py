"""What each place of a picture was taken for. The dock loads this, but no compiled code."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..._typing import Bools


class Part(IntEnum):
    """Study files store these numbers."""

    SPECIMEN = 0
    UNSELECTED = 1
    BACKGROUND = 2
    MARKS = 3
    PARTICLES = 4  # only in studies that version 0.2.0 saved
    MARGINS = 5


@dataclass(frozen=True, eq=False)
class Specimen:
    """The `Part` of each square `step` pixels wide, the first of which begins at `origin`."""

    parts: np.ndarray
    origin: tuple[int, int]
    step: int
    thumbnail: np.ndarray | None = None

    @property
    def left_out(self) -> Bools:
        return self.parts > Part.UNSELECTED

    def shares(self) -> dict[Part, float]:
        """Return each part's share of the pixels that were selected."""
        counts = np.bincount(self.parts.ravel(), minlength=len(Part))
        counts[Part.UNSELECTED] = 0
        return {part: float(counts[part] / max(counts.sum(), 1)) for part in Part}
