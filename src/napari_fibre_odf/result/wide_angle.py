"""The Bragg-angle correction of an X-ray scan, and the warning of what it cannot see."""

from dataclasses import replace

import numpy as np

from .._typing import Complexes, Floats
from ..projection.bragg import azimuth_of, cap_density
from ..result_warnings import ResultWarning
from .axis import about_axis, find_axis
from .data import DISPLAY_BINS, AngularData, Reflection

_FINE_BINS = 7200
_MOST_EXTRAPOLATED = 0.01  # in ⟨P2⟩
_MOST_UNSEEN = 0.15  # of the poles
_FLAT = 0.05  # in ⟨T2⟩
_UNRESOLVED = 0.01  # in the highest ⟨T_m⟩
_NARROWEST_HIDING = 2.0  # degrees: the least cap that could hide a specimen's peak


def at_small_angles(reflection: Reflection, axis: float | None) -> AngularData:
    """Return the scan of `reflection` as small angles would show it, about `axis` or its own."""
    scan = reflection.scan
    meridian = (find_axis(scan) if axis is None else axis) + 90 * reflection.is_equatorial
    bragg, centre = np.radians(reflection.two_theta / 2), np.radians(meridian)
    moments = about_axis(scan.moments[0], scan.step, meridian)
    # A peak narrower than the bins would ring, so the finest detail is set aside and not moved.
    window = np.sin(np.pi / 2 * np.minimum(2 - 2 * scan.orders / (scan.orders[-1] + 2), 1)) ** 2
    terms = moments * window * np.where(scan.orders > 0, 2, 1)
    cap = cap_density(moments.real, window, bragg)

    def with_cap(phi: Floats, seen: Floats) -> Floats:
        return np.where(np.abs(phi) < bragg, cap(np.minimum(np.abs(phi), bragg)), seen)

    phi = ((np.arange(_FINE_BINS) + 0.5) / _FINE_BINS - 0.5) * np.pi
    level = np.polyval(terms[::-1], np.exp(-2j * azimuth_of(phi, bragg))).real
    poles = with_cap(phi, level)
    if not min(poles.sum(), level.sum()) > 0:
        raise ValueError("The scan has no positive area. Subtract less background.")
    spectrum = np.fft.rfft(poles)[: len(terms)].conjugate() / _FINE_BINS
    moved = spectrum * np.exp(1j * scan.orders * (centre + phi[0]))
    corrected = (moved + scan.moments[0] * (1 - window)) / poles.mean()

    bins = (np.arange(DISPLAY_BINS) + 0.5) * np.pi / DISPLAY_BINS
    tilts = (bins - centre + np.pi / 2) % np.pi - np.pi / 2
    shown = np.interp(centre + azimuth_of(tilts, bragg), bins, scan.density, period=np.pi)
    density = with_cap(tilts, shown * DISPLAY_BINS)
    return replace(
        scan,
        moments=corrected[None],
        density=density / density.sum(),
        warnings=_warnings(reflection, moments, phi, poles, level),
        reflection=reflection,
    )


def _warnings(
    reflection: Reflection, moments: Complexes, phi: Floats, poles: Floats, level: Floats
) -> tuple[ResultWarning, ...]:
    """The scan's own, and one if the cap matters. `level` is `poles` with no slope in the cap."""
    scan, bragg = reflection.scan, reflection.two_theta / 2
    shares, flat = (each / each.sum() for each in np.abs(np.sin(phi)) * [poles, level])
    unseen = shares[np.abs(phi) < np.radians(bragg)].sum()
    # Poles across the fibres have −1/2 of the fibres' ⟨P2⟩.
    owed = abs(1.5 * (shares - flat) @ np.cos(phi) ** 2) * (2 if reflection.is_equatorial else 1)
    may_hide = not reflection.is_equatorial and bragg > _NARROWEST_HIDING
    finest = moments[len(moments) // 2 :]  # whose imaginary parts are noise alone
    if unseen > _MOST_UNSEEN or owed > _MOST_EXTRAPOLATED:
        finding = f"About {unseen:.0%} lie there by extrapolation, and ⟨P2⟩ depends on that."
    elif may_hide and abs(moments[1]) < _FLAT:
        finding = "It is nearly flat, as it would also be if a sharp peak lay wholly there."
    elif may_hide and finest.real.mean() > _UNRESOLVED + finest.imag.std():
        finding = "Its peak is too narrow for its bins to tell how many lie there."
    else:
        return scan.warnings
    messages = [
        *(each.message for each in scan.warnings if each.code == "gap"),
        f"The scan cannot see poles within {bragg:.3g}° of the axis. {finding} Use an equatorial "
        "reflection at a small angle, or a shorter wavelength.",
    ]
    others = (each for each in scan.warnings if each.code != "gap")
    return (*others, ResultWarning("gap", " ".join(messages)))
