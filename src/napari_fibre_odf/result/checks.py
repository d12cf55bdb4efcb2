"""Warnings: where the data contradicts the method's assumptions or says too little."""

from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from .._typing import Bools, Floats
from ..projection.matrices import inverse_projection_matrix, invert_moments
from ..projection.series import legendre_basis
from .axis import about_axis, by_order, guiding_order
from .bootstrap import Replicates, length_error
from .data import AngularData, Caution
from .order import choose_order, moment_noise

UNDETECTABLE = (
    "A flat mat or film is not axisymmetric, and one view cannot tell: report the 2D ⟨T2⟩ for it.",
    "An axis tilted out of the image plane makes ⟨P2⟩ read low.",
    "Negative order (fibres across the axis) needs a given axis, or a yarn's edges in view.",
)

CHECK_ORDER = 80
# Near the axis, fine detail in f is mostly the estimators' own ripple, so it is blurred more.
_NEGATIVE_VIEWS = ((20, np.arange(0, 181, 5.0)), (CHECK_ORDER, np.arange(45, 136, 2.5)))
_BELOW_LOWEST = 0.02  # in 1 + 2⟨P2⟩
_CONVERGED = 20  # the order by which the series for ⟨P2⟩ is that close, whatever the data
_CONFIDENCE = 0.998
# Standard errors beyond the 95% interval: an automatic axis picks the luckiest direction, and
# a slight alignment is what noise can give.
_LUCK = ((0.15, 0.4), (2.6, 0.3))  # against the moment's length
LEAST_ALIGNMENT = 0.03
_FEW = 8
_LEAST_ASYMMETRY = 0.05
_LEAST_NEGATIVE = 0.05  # a tenth of the isotropic density
_LEAST_NEGATIVE_SHARE = 0.015  # of all fibres; the estimators' own errors can give less
_MOST_TRUNCATION = 0.005
_WIDEST_MARGIN = 0.15
_TABLE_SIGMAS = 4.0


def check(
    data: AngularData,
    axis: float,
    axis_given: bool,
    aligned: bool,
    kernel: str,
    replicates: Replicates | None,
    hermans_margin: float | None,
) -> tuple[Caution, ...]:
    """Return every warning that applies, the input's own first."""
    cautions = list(data.cautions)
    uncertain = hermans_margin is not None and hermans_margin > _WIDEST_MARGIN
    if uncertain and all(caution.code != "low-signal" for caution in cautions):
        message = (
            f"Too few fibres or fields of view: ⟨P2⟩ is uncertain by ±{hermans_margin:.2f}. "
            "Measure a larger area, or pool more fields of view."
        )
        cautions.append(Caution("low-signal", message))
    if not aligned:
        message = (
            "No significant alignment about this or any axis. Report ⟨P2⟩ with its interval, "
            "or measure a larger area."
            if axis_given
            else "No significant alignment, so the automatic axis means nothing and ⟨P2⟩ reads "
            "high. Give the specimen's axis, or measure a larger area."
        )
        cautions.append(Caution("not-aligned", message))
    if (aligned or axis_given) and _is_asymmetric(data, axis, replicates):
        message = (
            "g is not mirror-symmetric about the axis, so the specimen is not axisymmetric "
            "about it. Check the axis, measure one uniform region, or report the 2D ⟨T2⟩ only."
        )
        cautions.append(Caution("asymmetric", message))
    if _is_negative(data, axis, kernel, replicates):
        message = (
            "f is significantly negative: no axisymmetric specimen gives this g about this axis. "
            "Check the axis and the kernel; for a flat mat or film report the 2D ⟨T2⟩ only."
        )
        cautions.append(Caution("negative-density", message))
    return tuple(cautions)


def check_truncation(
    data: AngularData, axis: float, kernel: str, legendre: Floats
) -> tuple[Caution, ...]:
    """Warn if a given order cuts off terms that ⟨P2⟩ needs."""
    supported = choose_order(data, axis)
    if supported < len(legendre):
        return ()
    chebyshev = by_order(about_axis(data.mean, data.step, axis).real, data.step, supported)
    converged = invert_moments(chebyshev, kernel)[2]
    if abs(converged - legendre[2]) <= _MOST_TRUNCATION:
        return ()
    message = (
        f"Order {len(legendre) - 1} cuts off terms that ⟨P2⟩ depends on; with them it is "
        f"{converged:.3f}. Leave the order automatic, or raise it."
    )
    return (Caution("low-order", message),)


def is_aligned(data: AngularData) -> bool:
    """Return whether the moment that fixes the axis differs from zero."""
    column = guiding_order(data) // data.step
    # Fields of view that differ in how aligned they are still are aligned.
    sampled = data.within or data
    error = length_error(sampled, column)
    if error is None:
        threshold = _TABLE_SIGMAS * moment_noise(data)[column]
    else:
        luck = np.interp(abs(data.mean[column]), *_LUCK)
        threshold = error * (stdtrit(sampled.freedom, 0.975) + luck)
        if len(sampled.moments) <= _FEW:  # too few to tell their own scatter: Rayleigh's test
            threshold = max(threshold, min(np.sqrt(3 / len(sampled.moments)), 0.9))
    return bool(abs(data.mean[column]) > max(threshold, LEAST_ALIGNMENT))


def _is_asymmetric(data: AngularData, axis: float, replicates: Replicates | None) -> bool:
    low = slice(1, 6 // data.step + 1)
    sines = about_axis(data.mean, data.step, axis).imag[low]
    if replicates is None:
        margin: Floats = _TABLE_SIGMAS * moment_noise(data)[low]
    else:
        margin = replicates.margin(replicates.moments.imag[:, low], _CONFIDENCE)
    # Towards a twisted yarn's edges the fibres seem to lean less, which skews g by itself.
    lean = 0.0 if data.yarn.axis is None else np.radians(axis - data.yarn.axis)
    least = _LEAST_ASYMMETRY + (1 - data.yarn.facing) * abs(np.sin(2 * lean))
    return bool((np.abs(sines) > np.maximum(margin, least)).any())


def _is_negative(
    data: AngularData, axis: float, kernel: str, replicates: Replicates | None
) -> bool:
    moments = about_axis(data.mean, data.step, axis).real
    # No fibres, however flat they lie across the axis, have ⟨P2⟩ below −1/2.
    resolved = min(CHECK_ORDER, int(data.orders[-1]))
    lowest = np.array([1, 0, 2]) @ inverse_projection_matrix(resolved, kernel)[:3]
    below = _significantly_below(-_BELOW_LOWEST, lowest[:, None], moments, data, replicates)
    if below.any() and resolved >= _CONVERGED:
        return True
    for view, (highest, theta) in enumerate(_NEGATIVE_VIEWS):
        operator = _blurred_inverse(min(highest, resolved), kernel, view)
        f = by_order(moments, data.step, len(operator) - 1) @ operator
        share = np.trapezoid(np.minimum(f, 0) * np.sin(np.radians(theta)), np.radians(theta))
        below = _significantly_below(-_LEAST_NEGATIVE, operator, moments, data, replicates)
        if below.any() and share < -_LEAST_NEGATIVE_SHARE:
            return True
    return False


def _significantly_below(
    level: float,
    operator: Floats,
    moments: Floats,
    data: AngularData,
    replicates: Replicates | None,
) -> Bools:
    """Whether each of ``⟨T_m⟩ @ operator`` is below `level`, and below zero beyond its error."""
    order = len(operator) - 1
    if replicates is None:
        noise = by_order(moment_noise(data), data.step, order)
        margin: Floats = _TABLE_SIGMAS * np.sqrt(noise[1:] ** 2 @ operator[1:] ** 2)
    else:
        resampled = by_order(replicates.moments.real, data.step, order)
        margin = replicates.margin(np.einsum("rm,mk->rk", resampled, operator), _CONFIDENCE)
    return by_order(moments, data.step, order) @ operator < np.minimum(-margin, level)


@lru_cache(maxsize=32)
def _blurred_inverse(order: int, kernel: str, view: int) -> Floats:
    """The matrix from ⟨T_m⟩ to f after diffusion on the sphere, by about 215° / `order`.

    Diffusion keeps a true f positive, whereas cutting the series off would not.
    """
    degree = np.arange(order + 1)
    diffusion = np.exp(-7 * degree * (degree + 1) / (order * (order + 1)))
    basis = diffusion[:, None] * legendre_basis(_NEGATIVE_VIEWS[view][1], order)
    return np.einsum("lm,lk->mk", inverse_projection_matrix(order, kernel), basis)
