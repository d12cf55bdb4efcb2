"""Whether angles are in degrees or radians."""

import numpy as np

from napari_fibre_odf._typing import Floats
from napari_fibre_odf.io.tables import names, patterns
from napari_fibre_odf.io.tables.layout import Layout
from napari_fibre_odf.io.tables.options import Options

_ROUNDING = 0.006
_WIDEST = 720.0


def angle_unit(layout: Layout, options: Options) -> str:
    """Return "degrees" or "radians", or raise ``ValueError`` if the angles could be either."""
    column = layout.angles
    known = column.known
    largest = float(np.abs(known).max())
    unit = options.unit or _named_unit(f"{column.name} {column.unit}")
    if unit is None and largest > 2 * np.pi + _margin(known, layout.is_histogram):
        unit = "degrees"
    if unit is None:
        fits = _bins_fit_radians if layout.is_histogram else _sample_fits_radians
        if largest > 0 and not fits(known):
            raise ValueError(
                f"The angles in {column.label} run from {known.min():.3g} to {known.max():.3g}, "
                'which could be either unit. Set `unit="degrees"` or `unit="radians"`.'
            )
        unit = "radians" if largest > 0 else "degrees"
    if largest > (_WIDEST if unit == "degrees" else np.radians(_WIDEST)):
        raise ValueError(
            f"The numbers in {column.label} reach {largest:.6g}, which is more than two turns in "
            f"{unit}. Check the `angle_column`, the `unit` and the `decimal` mark."
        )
    return unit


def _named_unit(name: str) -> str | None:
    if names.RADIANS.search(name):
        return "radians"
    return "degrees" if names.DEGREES.search(name) else None


def _margin(angles: Floats, is_histogram: bool) -> float:
    """How far past 2π radians may stray: by rounding, or by half a bin."""
    steps = patterns.steps_of(angles)
    return _ROUNDING + (float(steps[-1]) / 2 if is_histogram and len(steps) else 0.0)


def _bins_fit_radians(angles: Floats) -> bool:
    """Whether bins cover a quarter, half or whole turn in radians, give or take an end bin."""
    steps = patterns.steps_of(angles)
    slack = 0.02 + (2.01 * float(np.median(steps)) if len(steps) else 0.0)
    fits = any(abs(np.ptp(angles) - turn * np.pi) <= slack for turn in (0.5, 1, 2))
    return fits and not patterns.are_whole(angles)


def _sample_fits_radians(angles: Floats) -> bool:
    """Whether a list keeps to a usual range of radians, as degrees about 0° would hardly do."""
    low, high = float(angles.min()), float(angles.max())
    if patterns.are_whole(angles):
        return False
    if low >= 0 or max(-low, high) <= np.pi / 2 + _ROUNDING:
        return True
    if max(-low, high) > np.pi + _ROUNDING:
        return False
    # Within ±π: degrees would thin out towards the ends and crowd about the middle.
    both_ways = abs(np.exp(1j * angles).mean()) < 0.3
    return bool(both_ways or max(-low, high) > np.pi - 0.02 or abs(np.median(angles)) > 1)
