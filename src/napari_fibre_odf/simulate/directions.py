"""Axisymmetric distributions with a chosen ⟨P2⟩."""

import numpy as np

from .._typing import Floats

DISTRIBUTIONS = ("watson", "lorentz", "mixed", "cone")

_THETA = (np.arange(3600) + 0.5) * np.pi / 7200
_P2 = 1.5 * np.cos(_THETA) ** 2 - 0.5


def draw_directions(
    distribution: str, hermans: float, count: int, rng: np.random.Generator
) -> Floats:
    """Return (count, 3) unit vectors about the first coordinate's axis."""
    cumulative = np.concatenate([[0.0], np.cumsum(_fitted(distribution, hermans))])
    theta = np.interp(rng.random(count), cumulative, np.linspace(0, np.pi / 2, len(cumulative)))
    phi = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack(
        [np.cos(theta), np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)]
    )


def wander(
    distribution: str,
    hermans: float,
    starts: Floats,
    steps: int,
    turn: float,
    rng: np.random.Generator,
) -> Floats:
    """Return (fibre, step, 3) directions that turn by about `turn` radians a step.

    It is a Metropolis walk, so they keep the distribution that `starts` were drawn from.
    """
    density = _fitted(distribution, hermans) / np.sin(_THETA)

    def density_at(directions: Floats) -> Floats:
        return np.interp(np.arccos(np.minimum(np.abs(directions[:, 0]), 1)), _THETA, density)

    walk = [starts]
    for _ in range(steps - 1):
        tried = walk[-1] + turn * rng.standard_normal(starts.shape)
        tried /= np.linalg.norm(tried, axis=1, keepdims=True)
        taken = rng.random(len(starts)) * density_at(walk[-1]) < density_at(tried)
        walk.append(np.where(taken[:, None], tried, walk[-1]))
    return np.stack(walk, axis=1)


def _fitted(distribution: str, hermans: float) -> Floats:
    low, high = 0.0, 1.0
    least, most = (_shares(distribution, end) @ _P2 for end in (low, high))
    if not least - 0.01 <= hermans <= most + 0.01:
        raise ValueError(
            f"The {distribution} distribution cannot have ⟨P2⟩ = {hermans}. "
            f"Use {least:.2f} to {most:.2f}."
        )
    for _ in range(40):
        middle = (low + high) / 2
        if _shares(distribution, middle) @ _P2 < hermans:
            low = middle
        else:
            high = middle
    return _shares(distribution, low)


def _shares(distribution: str, alignment: float) -> Floats:
    """The probability of each polar angle; ⟨P2⟩ rises as `alignment` goes from 0 to 1."""
    if distribution == "mixed":  # a sharp peak on an isotropic background
        return alignment * _watson(40.0) + (1 - alignment) * _watson(0.0)
    if distribution == "lorentz":  # a peak with heavy tails
        width = 10 ** (1 - 3.5 * alignment)
        return _normalised((1 + (np.sin(_THETA) / width) ** 2) ** -1.5)
    if distribution == "cone":  # a twisted yarn or a helical cell wall
        return _normalised(np.exp(-0.5 * ((_THETA - (1 - alignment) * np.pi / 2) / 0.08) ** 2))
    return _watson(np.sinh(16 * (alignment - 0.5)))


def _watson(concentration: float) -> Floats:
    exponent = concentration * np.cos(_THETA) ** 2
    return _normalised(np.exp(exponent - exponent.max()))


def _normalised(density: Floats) -> Floats:
    shares = density * np.sin(_THETA)
    return shares / shares.sum()
