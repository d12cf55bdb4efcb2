"""The result of a measurement: axis, order parameters, distributions and warnings."""

import copy
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from types import EllipsisType, MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats
from ..projection.matrices import check_kernel, check_order, invert_moments, naive_legendre
from ..projection.series import chebyshev_series, legendre_basis, legendre_series
from .axis import about_axis, by_order, find_axis
from .bootstrap import Replicates, resample
from .checks import CHECK_ORDER, LEAST_ALIGNMENT, check, check_truncation, is_aligned
from .data import AngularData, Caution, Reflection, wrap
from .descriptors import Fit, describe, fit_peak
from .order import choose_order, unresolved_damping
from .twist import about_yarn, find_lean, helix_angle, replicate_leans
from .wide_angle import at_small_angles

if TYPE_CHECKING:
    from ..prepare.specimen.search import Specimen

_Z95 = 1.96


class Result:
    """A 2D orientation distribution and the axisymmetric 3D one that projects to it.

    Get one from `measure`, `measure_volume`, `from_angles`, `from_histogram`, `pool` or
    `load_result`. It cannot be changed;
    `replace` gives another. Intervals are 95% sampling intervals, and None where
    the input allows none.

    Attributes
    ----------
    axis : float
        Degrees counter-clockwise from +x as displayed, in (−90, 90], or (−180, 180] if `polar`.
    axis_interval : (low, high) or None
        Not wrapped; all directions if there is no alignment, and None if the axis was given.
    axis_source : {"given", "outline", "fibres"}
    axis_given, polar : bool
    twist : float or None
        The helix angle at a yarn's surface, in degrees: positive for Z twist and negative for S.
        `legendre` and `f` are then about the yarn's axis, by the addition theorem.
    twist_interval : (low, high) or None
    helix_hermans : float or None
        ⟨P2⟩ about the helix: how well the fibres follow the twist.
    hermans_range : (low, high) or None
        The 95% range of ⟨P2⟩: its sampling interval, with the method's own error for this image.
        For a list of angles it is that interval.
    kernel : str
    order : int
    chebyshev, legendre, naive_legendre : ndarray
        ⟨T_m⟩, ⟨P_l⟩ and the false ⟨P_l⟩ of 2D angles treated as 3D, indexed by order.
    chebyshev_interval, legendre_interval : ndarray of shape (order + 1, 2), or None
    warnings : tuple
        Each has a ``code`` and a ``message``.
    """

    axis: float
    axis_interval: tuple[float, float] | None
    axis_source: str
    axis_given: bool
    twist: float | None
    twist_interval: tuple[float, float] | None
    helix_hermans: float | None
    hermans_range: tuple[float, float] | None
    polar: bool
    kernel: str
    order: int
    chebyshev: Floats
    legendre: Floats
    naive_legendre: Floats
    chebyshev_interval: Floats | None
    legendre_interval: Floats | None
    warnings: tuple[Caution, ...]

    def __init__(
        self,
        data: AngularData,
        axis: float | None,
        kernel: str,
        order: int | None,
        settings: Mapping[str, Any],
        specimen: "Specimen | None" = None,
    ) -> None:
        check_inversion(axis, kernel, order)
        self._data = data
        self._settings = copy.deepcopy(dict(settings))
        self._order_given = order is not None
        self.axis_given = axis is not None
        self.polar = data.polar
        self.kernel = kernel
        self._specimen = specimen
        known = data.yarn.axis if axis is None else wrap(float(axis), data.period)
        self.axis_source = "given" if self.axis_given else "fibres" if known is None else "outline"
        self.axis = find_axis(data) if known is None else known
        lean = find_lean(data, known)
        self._lean = lean or 0.0
        # With a twist, it is about the helix that g is symmetric and can be inverted.
        centre = self.axis + self._lean
        self.order = choose_order(data, centre) if order is None else int(order)
        self.chebyshev, self._centred = (
            by_order(about_axis(data.mean, data.step, each).real, data.step, self.order)
            for each in (self.axis, centre)
        )
        self._damping = (
            np.ones(self.order + 1)
            if self._order_given
            else unresolved_damping(data, self._centred)
        )
        inverted = invert_moments(self._centred, kernel)
        if (
            data.spherical is not None and kernel == "count"
        ):  # with tilts, there is nothing to infer
            direct = about_axis(data.spherical, data.step, centre).real.sum(axis=1)
            inverted = by_order(direct, data.step, self.order)
        self.legendre = inverted
        self.twist = self.helix_hermans = None
        if lean is not None:
            self.twist = float(helix_angle(lean, data.yarn.facing))
            self.helix_hermans = float(inverted[2])
            self.legendre = about_yarn(inverted, self.twist)
        self.naive_legendre = naive_legendre(self.chebyshev)
        self._assess(centre)
        if self._order_given:
            self.warnings += check_truncation(data, centre, kernel, inverted)
        self._sealed = True

    def _assess(self, centre: float) -> None:
        data, is_known = self._data, self.axis_source != "fibres"
        reach, refit = max(self.order, CHECK_ORDER), not is_known or self.twist is not None
        # A pool is never surer than the scatter inside its images allows.
        levels = [level for level in (data, data.within) if level is not None]
        self._replicates = []
        margins: defaultdict[str, list[Floats]] = defaultdict(list)
        for replicates in filter(None, (resample(level, centre, reach, refit) for level in levels)):
            statistics = self._statistics(replicates)
            self._replicates.append((replicates, statistics["legendre"]))
            for name, values in statistics.items():
                margins[name].append(replicates.margin(values))
        margin = {name: np.max(each, axis=0) for name, each in margins.items()}

        aligned = is_aligned(data)
        if is_known and margin:
            aligned |= bool(abs(self.hermans) > max(margin["legendre"][2], LEAST_ALIGNMENT))
        self.chebyshev_interval = _interval(self.chebyshev, margin.get("chebyshev"), aligned)
        self.legendre_interval = _interval(self.legendre, margin.get("legendre"), aligned, -0.5)
        self.hermans_range = self._range()
        self.twist_interval = _either_side(self.twist, margin.get("twist"))
        turn = 2 * data.yarn.error if self.axis_source == "outline" else None
        if margin and not is_known:
            turn = min(margin["axis"] if aligned else math.inf, data.period / 2)
        self.axis_interval = None if data.spatial else _either_side(self.axis, turn)
        finest = self._replicates[-1][0] if self._replicates else None
        hermans_margin = float(margin["legendre"][2]) if margin else None
        self.warnings = check(data, centre, is_known, aligned, self.kernel, finest, hermans_margin)

    def _range(self) -> tuple[float, float] | None:
        interval, error = self.hermans_interval, self._data.method_error
        if error is None or (interval is None and not error):
            return None
        value, (low, high) = self.hermans, interval or (self.hermans, self.hermans)
        margin = _Z95 * math.hypot(error, abs(self._data.fault))
        below, above = math.hypot(value - low, margin), math.hypot(high - value, margin)
        return max(value - below, min(low, -0.5)), min(value + above, max(high, 1.0))

    def _statistics(self, replicates: Replicates) -> dict[str, Floats]:
        """What is reported with an interval, for each replicate."""
        step, yarn = self._data.step, self._data.yarn
        chebyshev = by_order(replicates.moments.real, step, self.order)
        legendre = invert_moments(chebyshev, self.kernel)
        if self.twist is None:
            return {"chebyshev": chebyshev, "legendre": legendre, "axis": replicates.axis_shifts}
        leans = replicate_leans(self._lean, replicates, yarn.error)
        twists = helix_angle(leans, yarn.facing)
        chebyshev = by_order(about_axis(replicates.moments, step, -leans).real, step, self.order)
        return {"chebyshev": chebyshev, "legendre": about_yarn(legendre, twists), "twist": twists}

    def __setattr__(self, name: str, value: object) -> None:
        if getattr(self, "_sealed", False):
            raise AttributeError("A Result cannot be changed. Use result.replace(...).")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        interval = self.hermans_range or self.hermans_interval
        spread = f" [{interval[0]:.3f}, {interval[1]:.3f}]" if interval else ""
        twist = "" if self.twist is None else f"twist={self.twist:.1f}°, "
        if self.director is not None:
            twist = f"director={tuple(self.director.round(3).tolist())}, "
        return (
            f"<Result ⟨P2⟩={self.hermans:.3f}{spread}, ⟨T2⟩={self.chebyshev[2]:.3f}, "
            f"axis={self.axis:.1f}°, {twist}kernel={self.kernel!r}, "
            f"warnings={[warning.code for warning in self.warnings]}>"
        )

    @property
    def hermans(self) -> float:
        """The Hermans parameter ⟨P2⟩."""
        return float(self.legendre[2])

    @property
    def hermans_interval(self) -> tuple[float, float] | None:
        """The 95% sampling interval of ⟨P2⟩."""
        if self.legendre_interval is None:
            return None
        return float(self.legendre_interval[2, 0]), float(self.legendre_interval[2, 1])

    @property
    def director(self) -> Floats | None:
        """A volume's mean direction, as a (z, y, x) unit vector in space; None for an image."""
        return None if self._data.spatial is None else self._data.spatial.director

    @property
    def orientation_tensor(self) -> Floats | None:
        """The mean of n nᵀ over a volume's fibres, in the order (z, y, x). Its trace is 1."""
        return None if self._data.spatial is None else self._data.spatial.tensor.copy()

    @property
    def biaxiality(self) -> float | None:
        """The tensor's largest less its smallest value across the axis: 0 if axisymmetric."""
        return None if self._data.spatial is None else self._data.spatial.biaxiality

    @property
    def settings(self) -> Mapping[str, Any]:
        """What was measured and how, including the settings chosen from the image."""
        return MappingProxyType(copy.deepcopy(self._settings))

    @cached_property
    def _descriptors(self) -> dict[str, float | None]:
        return describe(self)

    @property
    def descriptors(self) -> Mapping[str, float | None]:
        """``fwhm_2d``, ``fwhm_3d``, ``orientation_index``, ``dispersion`` and ``krenchel``.

        Widths are in degrees, and None if the distribution has no peak.
        """
        return MappingProxyType(self._descriptors)

    def fit(self, model: str) -> Fit:
        """Fit one "gaussian", "von-mises" or "lorentzian" peak on a floor to the measured g."""
        return fit_peak(self, model)

    def g(self, theta: ArrayLike) -> Floats:
        """Return the 2D distribution, per radian, at `theta` degrees from the axis.

        It is symmetric about the axis, or with a twist about the helix as the picture shows it.
        """
        return chebyshev_series(self._centred * self._damping, np.subtract(theta, self._lean))

    def f(self, theta: ArrayLike) -> Floats:
        """Return the 3D distribution at `theta` degrees from the axis. It is never clipped."""
        return legendre_series(self.legendre * self._damping, theta)

    def f_interval(self, theta: ArrayLike) -> tuple[Floats, Floats] | None:
        """Return the low and high edge of the pointwise 95% band on `f`."""
        if not self._replicates:
            return None
        angles = np.asarray(theta, dtype=float)
        basis = self._damping[:, None] * legendre_basis(angles.ravel(), self.order)
        margins = [each.margin(legendre @ basis) for each, legendre in self._replicates]
        margin = np.max(margins, axis=0).reshape(angles.shape)
        f = self.f(angles)
        return f - margin, f + margin

    def histogram(self, bins: int = 90) -> tuple[Floats, Floats]:
        """Return bin centres, in degrees from the axis, and the measured g, not mirrored."""
        if not isinstance(bins, int | np.integer) or bins < 1:
            raise ValueError(f"The number of bins must be a positive whole number, not {bins!r}.")
        edges = np.linspace(-0.5, 0.5, bins + 1) * self._data.period
        shares = self._data.binned(edges + self.axis)
        return (edges[1:] + edges[:-1]) / 2, shares * bins / (2 * np.pi)

    def replace(
        self,
        *,
        axis: float | EllipsisType | None = ...,
        kernel: str | EllipsisType = ...,
        order: int | EllipsisType | None = ...,
        settings: Mapping[str, Any] | None = None,
    ) -> "Result":
        """Return the result for another axis, kernel or order, with no work on pixels.

        None lets the data choose; what is left out stays. `settings` are notes to record with
        the result, such as its source. A wide-angle scan is corrected anew about another axis.
        """
        notes = {**self._settings, **(settings or {})}
        if axis is ... and kernel is ... and order is ...:
            noted = copy.copy(self)
            noted.__dict__["_settings"] = copy.deepcopy(notes)
            return noted
        if axis is ...:
            axis = self.axis if self.axis_given else None
        if order is ...:
            order = self.order if self._order_given else None
        kernel = self.kernel if kernel is ... else kernel
        own = (self.axis if self.axis_given else None, self.kernel)
        if self._data.spatial is not None and (axis, kernel) != own:
            raise ValueError(
                "A volume's result has no other kernel, and for another axis the volume must be "
                "measured again, with axis=(z, y, x)."
            )
        data = self._data
        if self._settings.get("two_theta") and axis != own[0]:
            check_inversion(axis, kernel, order)
            data = self._corrected_about(axis)
        return Result(data, axis, kernel, order, notes, self._specimen)

    def _corrected_about(self, axis: float | None) -> AngularData:
        reflection = self._data.reflection
        if reflection is not None and not reflection.is_mirrored:
            return at_small_angles(reflection, axis)
        if axis is not None and self.axis_given and wrap(axis, 180) == self.axis:
            return self._data
        raise ValueError(
            "This wide-angle scan was completed and corrected about its present axis. For another "
            "axis, open its table again and give the axis there."
        )


def bragg_corrected(
    result: Result, two_theta: float, is_equatorial: bool, is_mirrored: bool
) -> Result:
    """Return the result of an X-ray scan for its true 2θ. The arguments are a `Reflection`'s."""
    axis = result.axis if result.axis_given else None
    data = at_small_angles(Reflection(result._data, two_theta, is_equatorial, is_mirrored), axis)
    order = result.order if result._order_given else None
    return Result(data, axis, result.kernel, order, {**result.settings, "two_theta": two_theta})


def with_caution(result: Result, caution: Caution) -> Result:
    """Return `result` with one more warning about its input, which `replace` and `pool` keep."""

    def warned(data: AngularData) -> AngularData:
        others = (each for each in data.cautions if each.code != caution.code)
        reflection = data.reflection and replace(data.reflection, scan=warned(data.reflection.scan))
        return replace(data, cautions=(caution, *others), reflection=reflection)

    return Result(
        warned(result._data),
        result.axis if result.axis_given else None,
        result.kernel,
        result.order if result._order_given else None,
        result.settings,
        result._specimen,
    )


def without_pixels(result: Result) -> Result:
    """Return `result` less its map of the specimen, which is large, for keeping in numbers."""
    bare = copy.copy(result)
    bare.__dict__["_specimen"] = None
    return bare


def check_inversion(axis: object, kernel: str, order: object) -> None:
    """Raise ``ValueError`` for an unusable axis, kernel or order."""
    if axis is not None and not (isinstance(axis, Real) and math.isfinite(axis)):
        raise ValueError(f"The axis must be an angle in degrees, or None to find it, not {axis!r}.")
    check_kernel(kernel)
    if order is not None:
        check_order(order, lowest=2)


def _either_side(value: float | None, margin: Any) -> tuple[float, float] | None:
    if value is None or margin is None:
        return None
    return value - float(margin), value + float(margin)


def _interval(
    values: Floats, margin: Floats | None, aligned: bool, lowest_second: float = -1.0
) -> Floats | None:
    if margin is None:
        return None
    lowest = np.where(np.arange(len(values)) == 2, lowest_second, -1.0)
    # An estimate already past what is possible is not hidden, and keeps its whole interval.
    low = np.where(values > lowest, np.maximum(values - margin, lowest), values - margin)
    high = np.minimum(values + margin, np.maximum(values, 1.0))
    if not aligned:  # what chance can give, with the luckiest axis, is not told from nothing
        low[2], high[2] = min(low[2], 0.0), max(high[2], 0.0)
    return np.column_stack([low, high])
