"""Results and choices in plain words."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...io.rows import hand
from ...result.compare import difference
from ...result.record import Result
from ..state.measurement import Measurement

IMAGING = {
    None: "Not stated",
    "surface": "SEM, AFM or other surface",
    "transmission": "TEM or transmission",
    "section": "Confocal or optical section",
    "cut": "Cut: polished face or one CT plane",
    "shg": "SHG of collagen",
}
ESTIMATORS = {"structure-tensor": "Structure tensor", "fft": "Fourier (FFT)"}
FITS = {
    None: "No fit",
    "gaussian": "Gaussian fit",
    "von-mises": "von Mises fit",
    "lorentzian": "Lorentzian fit",
}
TWISTED = {None: "If a yarn's edges show one", True: "Measure it", False: "None"}
AXIS_SOURCES = {
    "given": "axis, as given",
    "outline": "axis, of outline",
    "fibres": "axis, of fibres",
}
VOLUME_AXES: dict[tuple[float, ...] | None, str] = {
    None: "The director",
    (1.0, 0.0, 0.0): "z, across the slices",
    (0.0, 1.0, 0.0): "y",
    (0.0, 0.0, 1.0): "x",
}
VIEWS = {None: "Do not compare", "projection": "Compare projections", "cut": "Compare cuts"}
KERNELS = {
    "count": "each fibre once (count)",
    "length": "by visible length (length)",
    "scattering": "by spectral power (scattering)",
    "direct": "only fibres in the plane (direct)",
}


def number(value: float, digits: int = 3) -> str:
    """With a true minus sign, and never as −0."""
    return f"{round(float(value), digits) + 0.0:.{digits}f}".replace("-", "−")


def vector(parts: Any) -> str:
    return f"({', '.join(number(part, 2) for part in parts)})"


def span(interval: Sequence[float] | None, digits: int = 3, unit: str = "") -> str:
    if interval is None:
        return "no interval"
    return f"{number(interval[0], digits)}{unit} to {number(interval[1], digits)}{unit}"


def axis_span(result: Result) -> str:
    """The interval of an automatic axis, unless it takes in every direction."""
    interval = result.axis_interval
    if interval and round(interval[1] - interval[0], 1) >= (360 if result.polar else 180):
        return "undetermined"
    return span(interval, 1, "°")


def method(result: Result) -> str:
    """How the result was obtained, with the values that were chosen from the image."""
    settings = result.settings
    parts = [f"Tilt weighting: {KERNELS[result.kernel]}", f"order {result.order}"]
    if result.director is not None:
        fibres = f"{settings.get('fibres', '')} fibres".strip()
        parts[0] = f"Direct in 3D, {fibres} by length"
    elif settings.get("imaging") == "cut":
        parts = [
            "Tilts from the fibres' ellipses" if result.kernel == "count" else parts[0],
            parts[1],
        ]
    elif estimator := ESTIMATORS.get(str(settings.get("estimator"))):
        parts.append(estimator.lower().replace("fourier (fft)", "FFT"))
    if imaging := IMAGING.get(str(settings.get("imaging"))):
        parts.append(imaging[0].lower() + imaging[1:] if imaging[1].islower() else imaging)
    # A saved result may have been edited, so nothing here takes a type on trust.
    sigma, band, noise = (settings.get(name) for name in ("sigma", "band", "noise"))
    if isinstance(sigma, Real):
        parts.append(f"σ\u00a0{sigma:.3g}\u00a0px")
    if isinstance(band, list | tuple) and all(isinstance(edge, Real) for edge in band):
        parts.append(f"band {' to '.join(f'{edge:.3g}' for edge in band)} cycles/px")
    if isinstance(noise, Real):
        parts.append(f"noise {noise:.3g}")
    return ", ".join(parts) + "."


def twist(result: Result) -> str:
    if result.twist is None or result.helix_hermans is None:
        return ""
    sign = -1 if result.twist < 0 else 1
    interval = result.twist_interval and sorted(sign * end for end in result.twist_interval)
    return (
        f"{hand(result.twist)} twist of {number(abs(result.twist), 1)}° "
        f"({span(interval, 1, '°')}); ⟨P2⟩ about the helix is {number(result.helix_hermans)}. "
        "All of this describes the surface: X-rays see the less twisted core too."
    )


def volume(result: Result) -> str:
    """The director and the orientation tensor, and what single views gave."""
    spatial = result.internal.data.spatial
    if spatial is None:
        return ""
    error = "" if spatial.director_error is None else f" ±{spatial.director_error:.0f}°"
    about = f" ⟨P2⟩ is about {vector(spatial.frame[0])}." if result.axis_given else ""
    text = (
        f"Director (z, y, x): {vector(spatial.director)}{error}.{about} Orientation tensor: "
        f"eigenvalues {vector(np.linalg.eigvalsh(spatial.tensor)[::-1])}."
    )
    if views := result.settings.get("one_view"):
        values = ", ".join("none" if each is None else number(each, 2) for each in views["P2"])
        mean = "" if views["mean"] is None else f"; mean {number(views['mean'])}"
        text += f"\nOne {views['kind']} from each of six sides: {values}{mean}."
    return text


def reliability(result: Result) -> str:
    """What the range and the intervals cover."""
    interval = result.hermans_interval
    if result.hermans_range is None:
        if interval is None:
            return "This input allows no sampling interval."
        return "95% intervals show sampling only: this result was saved without the method's error."
    if result.hermans_range == interval:
        return "95% intervals show sampling only."
    return f"Sampling alone, without the method's error: {span(interval)}."


def truth(measurement: Measurement) -> str:
    if not measurement.truth:
        return ""
    if "axis" not in measurement.truth:
        return f"Simulated: the whole volume's true ⟨P2⟩ is {number(measurement.truth['P2'])}."
    angle = measurement.truth.get("twist")
    twisted = f", {hand(angle)} twist {number(abs(angle), 0)}°" if angle else ""
    return (
        f"Simulated: the whole image's true ⟨P2⟩ is {number(measurement.truth['P2'])}, "
        f"axis {number(measurement.truth['axis'], 0)}°{twisted}."
    )


def descriptors(result: Result, model: str | None) -> str:
    values = result.descriptors
    parts = ["No peak, so no width"]
    if values["fwhm_2d"] is not None:
        parts = [f"FWHM {values['fwhm_2d']:.1f}° in 2D"]
    names = {"orientation_index": "orientation index", "dispersion": "κ", "krenchel": "Krenchel"}
    if values["fwhm_3d"] is not None:
        parts.append(f"{values['fwhm_3d']:.1f}° in 3D")
    parts += [
        f"{text} {number(value)}" for k, text in names.items() if (value := values[k]) is not None
    ]
    if model is None:
        return ", ".join(parts) + "."
    fit = result.fit(model)
    fitted = "nothing to fit"
    if fit.centre is not None and fit.fwhm is not None:
        fitted = (
            f"centre {number(fit.centre, 1)}°, FWHM {fit.fwhm:.1f}°, "
            f"{fit.share:.0%} above the floor, R² {number(fit.goodness)}"
        )
    return f"{', '.join(parts)}.\n{FITS[model]}: {fitted}."


def comparison(first: Result, second: Result) -> str:
    value, interval = difference(first, second)
    if interval is None:
        return f"Δ⟨P2⟩ = {number(value)}. One of the two has no interval, so neither has this."
    verdict = "within" if interval[0] <= 0 <= interval[1] else "more than"
    return f"Δ⟨P2⟩ = {number(value)} (95%: {span(interval)}), {verdict} sampling scatter."
