"""Several results together: pooled, or one against another."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .checks import is_aligned
from .data import AngularData, Caution, Yarn, effective_count, wrap
from .result import Result
from .volume.spatial import pooled

_WITHIN_BLOCKS = 64
_TURNING_CANCELS = ("astigmatism", "directional-contrast")
_TURNED = 0.35  # the most that is left of the mean of the doubled axes
_LEFT_AFTER_TURNING = 0.35
_SHARED_SETTINGS = ("estimator", "imaging")


class Difference(NamedTuple):
    """A difference in ⟨P2⟩, with its 95% sampling interval if both results have one."""

    value: float
    interval: tuple[float, float] | None


def difference(first: Result, second: Result) -> Difference:
    """Return ⟨P2⟩ of `first` less that of `second`, taken as independent samples."""
    if not (isinstance(first, Result) and isinstance(second, Result)):
        raise ValueError("A difference needs two results, such as measure gives.")
    value = first.hermans - second.hermans
    one, other = first.hermans_interval, second.hermans_interval
    if one is None or other is None:
        return Difference(value, None)
    below = math.hypot(first.hermans - one[0], other[1] - second.hermans)
    above = math.hypot(one[1] - first.hermans, second.hermans - other[0])
    return Difference(value, (value - below, value + above))


def pool(results: Iterable[Result]) -> Result:
    """Combine fields of view of one specimen.

    Each is turned so that its axis lies on the common one, unless that axis is automatic and
    means nothing. Images count by their measured area, never by their contrast; lists of angles
    count by their total weight; histograms, and results of mixed kinds, count equally. The
    interval comes from the scatter between the fields of view.
    """
    members = list(results) if isinstance(results, Iterable) else []
    _check_members(members)
    if len(members) == 1:
        return members[0]
    first = members[0]
    notes = [member.settings for member in members]
    kinds = {note.get("pool_of", note.get("input")) for note in notes}
    sizes = np.array([member._data.size if len(kinds) == 1 else 1.0 for member in members])
    shares = sizes / sizes.sum()

    anchored = [member.axis_source != "fibres" or is_aligned(member._data) for member in members]
    step = first._data.step
    pointers = np.exp(1j * step * np.radians([member.axis for member in members]))
    pointer = (shares * anchored) @ pointers
    # Axes at right angles have no mean; any one of them will do as the common frame.
    pointer = pointer if abs(pointer) > 1e-6 else pointers[np.argmax(anchored)]
    axis = round(float(np.degrees(np.angle(pointer))) / step, 10)
    yarn, lean = _common_yarn(members, shares, axis)
    parts = [
        member._data.turned(axis + lean - member.axis - member._lean) if fixed else member._data
        for member, fixed in zip(members, anchored, strict=True)
    ]
    columns = min(part.moments.shape[1] for part in parts)
    moments = shares[:, None] * np.array([part.mean[:columns] for part in parts])
    density = shares @ np.array([part.density for part in parts])
    data = AngularData(
        moments,
        first.polar,
        density,
        float(sizes.sum()),
        freedom=max(effective_count(shares) - 1, 1.0),
        cautions=_common_cautions(parts, shares),
        within=_scatter_within(parts, shares, moments.sum(axis=0), density),
        yarn=yarn,
    )
    spatials = [part.spatial for part in parts if part.spatial is not None]
    if len(spatials) == len(parts):
        data = replace(data, spatial=pooled(spatials, shares))
    if all(part.spherical is not None for part in parts) and len(spatials) in (0, len(parts)):
        data = replace(data, spherical=np.tensordot(shares, [part.spherical for part in parts], 1))
    data = _with_method_error(data, parts, shares, [member.axis for member in members])

    settings = {"input": "pool", "count": len(members)}
    settings["pool_of"] = kinds.pop() if len(kinds) == 1 else "mixed"
    for key in _SHARED_SETTINGS:
        if all(key in note and note[key] == notes[0].get(key) for note in notes):
            settings[key] = notes[0][key]
    orders = {member.order if member._order_given else None for member in members}
    given = all(member.axis_given for member in members)
    return Result(
        data,
        axis if given else None,
        first.kernel,
        orders.pop() if len(orders) == 1 else None,
        settings,
    )


def _with_method_error(
    data: AngularData, parts: list[AngularData], shares: np.ndarray, axes: list[float]
) -> AngularData:
    """Fields of view share the method's error, but a turned specimen cancels the instrument's."""
    errors = [part.method_error for part in parts]
    error = None if None in errors else float(shares @ np.array(errors))
    faults = np.array([part.fault for part in parts])
    size, pointers = float(shares @ np.abs(faults)), np.exp(2j * np.radians(axes))
    if not size or abs(shares @ pointers) > _TURNED:
        fault = complex(size * np.exp(1j * np.angle(shares @ faults)))
        return replace(data, method_error=error, fault=fault)

    cautions = tuple(each for each in data.cautions if each.code not in _TURNING_CANCELS)
    data = replace(data, method_error=error, cautions=cautions, fault=_LEFT_AFTER_TURNING * size)
    if len(parts) == 2 and data.within is not None:
        # The two differ by the instrument's doing, which says nothing of the specimen's scatter.
        return replace(data, moments=data.within.moments, freedom=data.within.freedom, within=None)
    return data


def _common_yarn(members: list[Result], shares: np.ndarray, axis: float) -> tuple[Yarn, float]:
    """The pool's yarn, and the lean of the one helix that gives its members' mean ⟨P2⟩."""
    twists = np.array([member.twist or 0.0 for member in members])
    is_twisted = any(member.twist is not None for member in members)
    is_known = is_twisted or all(member.axis_source != "fibres" for member in members)
    error = float(np.linalg.norm(shares * [member._data.yarn.error for member in members]))
    if not is_twisted:
        return Yarn(wrap(axis, 180), error, twisted=False) if is_known else Yarn(), 0.0
    weights = shares * [abs(member.helix_hermans or member.hermans) for member in members]
    sine = np.sqrt(np.average(np.sin(np.radians(twists)) ** 2, weights=weights))
    # Turning the members onto one helix hides how their twists differ, so that joins the error.
    error = math.hypot(error, np.abs(twists).std(ddof=1) / math.sqrt(effective_count(shares)))
    lean = -math.copysign(np.degrees(np.arcsin(sine)), shares @ twists)
    return Yarn(wrap(axis, 180), error, twisted=True), lean


def _check_members(members: list[Result]) -> None:
    if not members or not all(isinstance(member, Result) for member in members):
        raise ValueError("There is nothing to pool. Pass a list of one or more results.")
    if len({member.polar for member in members}) > 1:
        raise ValueError("Polar and non-polar results cannot be pooled. Pool each kind apart.")
    kernels = sorted({member.kernel for member in members})
    if len(kernels) > 1:
        raise ValueError(
            f"Results with different kernels ({', '.join(kernels)}) cannot be pooled. "
            "Measure all fields of view with the same imaging and kernel."
        )


def _common_cautions(parts: list[AngularData], shares: np.ndarray) -> tuple[Caution, ...]:
    """Keep an input's warning where it applies to a third of the pool or more."""
    by_code = {caution.code: caution for part in parts for caution in part.cautions}
    return tuple(
        Caution(code, f"In some of the pooled results: {caution.message}")
        for code, caution in by_code.items()
        if shares @ [any(each.code == code for each in part.cautions) for part in parts] >= 1 / 3
    )


def _scatter_within(
    parts: list[AngularData], shares: np.ndarray, mean: np.ndarray, density: np.ndarray
) -> AngularData | None:
    """Deal every part's residuals at random into blocks, which keeps the sum of their variances."""
    rng = np.random.default_rng(0)
    blocks = np.tile(mean / _WITHIN_BLOCKS, (_WITHIN_BLOCKS, 1))
    freedom = 0.0
    for part, share in zip(parts, shares, strict=True):
        if part.freedom <= 0:
            continue
        moments = part.moments[:, : len(mean)] / part.moments[:, 0].real.sum()
        residuals = moments - moments[:, :1].real * moments.sum(axis=0)
        places = rng.permutation(max(len(moments), _WITHIN_BLOCKS))[: len(moments)]
        np.add.at(blocks, places % _WITHIN_BLOCKS, share * math.sqrt(part.ties) * residuals)
        freedom += part.freedom
    if not freedom:
        return None
    return AngularData(blocks, parts[0].polar, density, 1.0, freedom=min(freedom, _WITHIN_BLOCKS))
