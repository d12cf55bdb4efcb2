"""Volumes of straight or worm-like fibres whose order is known."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .._jit import compiled
from .._typing import Floats
from ..source.volume.voxels import unit_vector
from .directions import draw_directions, wander

_STEP = 4.0


@dataclass(frozen=True, eq=False)
class SimulatedVolume:
    """8-bit `voxels`, their (z, y, x) `spacing`, and the truth for the fibres' length in them."""

    voxels: np.ndarray
    spacing: tuple[float, float, float]
    orientation_tensor: Floats

    @property
    def director(self) -> Floats:
        """The tensor's main eigenvector."""
        return np.linalg.eigh(self.orientation_tensor)[1][:, 2]

    @property
    def hermans(self) -> float:
        """⟨P2⟩ about the director."""
        return float(1.5 * np.linalg.eigvalsh(self.orientation_tensor)[2] - 0.5)


def simulate_volume(
    shape: tuple[int, int, int] = (128, 128, 128),
    *,
    hermans: float = 0.6,
    director: tuple[float, float, float] = (0.0, 0.0, 1.0),
    flattening: float = 0.0,
    radius: float = 2.0,
    length: float = 80.0,
    persistence: float | None = None,
    fill: float = 0.08,
    uneven: float = 0.0,
    depth: float = 1.0,
    snr: float = 4.0,
    dark: bool = False,
    seed: int = 0,
) -> SimulatedVolume:
    """Draw fibres, which may pass through each other. Lengths are in widths of a voxel.

    Parameters
    ----------
    hermans, director
        Of the Watson distribution that directions are drawn from.
    flattening
        0 to 1: squeezes the directions towards a plane, which makes the fibres biaxial.
    persistence
        About the length over which a fibre turns by a radian; None for straight fibres.
    fill
        The share of the volume that is fibre.
    uneven
        By what share fibres across the director are brighter than those along it.
    depth
        Of a voxel, over its width.
    snr
        The fibres' contrast over the noise's standard deviation.
    """
    rng = np.random.default_rng(seed)
    extent = np.array([round(shape[0] * depth), *shape[1:]])
    steps, margin = max(1, round(length / _STEP)), length / 2 + radius
    count = round(fill * np.prod(extent + 2 * margin) / (np.pi * radius**2 * steps * _STEP))
    starts = draw_directions("watson", hermans, max(count, 1), rng)
    turn = 0.0 if persistence is None else np.sqrt(_STEP / persistence)
    local = wander("watson", hermans, starts, steps, turn, rng) * [1, 1, 1 - flattening]
    local /= np.linalg.norm(local, axis=2, keepdims=True)
    frame = np.linalg.qr(np.column_stack([unit_vector(director), np.eye(3)]))[0]
    directions = local @ frame.T
    middles = _STEP * (np.cumsum(directions, axis=1) - directions / 2)
    middles += (
        rng.uniform(-margin, extent + margin, (len(starts), 3))[:, None] - middles[:, [steps // 2]]
    )
    middles, directions = middles.reshape(-1, 3), directions.reshape(-1, 3)

    density = np.zeros(extent, np.float32)
    levels = 1 + uneven * (1 - local[..., 0].ravel() ** 2)
    _draw(density, middles, directions, levels, radius)
    density = ndimage.gaussian_filter(density, (np.sqrt(0.36 + (depth**2 - 1) / 12), 0.6, 0.6))
    z = np.clip((np.arange(shape[0]) + 0.5) * depth - 0.5, 0, extent[0] - 1.001)
    above = (z % 1).astype(np.float32)[:, None, None]
    density = density[z.astype(int)] * (1 - above) + density[z.astype(int) + 1] * above
    density += rng.standard_normal(density.shape, np.float32) / snr
    grey = np.clip(np.rint(80 + 80 * density), 0, 255).astype(np.uint8)
    inside = directions[((middles >= 0) & (middles <= extent - 1)).all(axis=1)]
    tensor = inside.T @ inside / max(len(inside), 1)
    return SimulatedVolume(255 - grey if dark else grey, (float(depth), 1.0, 1.0), tensor)


@compiled
def _draw(
    density: Floats, middles: Floats, directions: Floats, levels: Floats, radius: float
) -> None:
    """Draw each step as a capsule."""
    for n in range(len(middles)):
        a, b, c = middles[n]
        u, v, w = directions[n]
        p, q, r = np.abs(directions[n]) * _STEP / 2 + radius + 1
        for z in range(max(int(a - p), 0), min(int(a + p) + 1, density.shape[0])):
            for y in range(max(int(b - q), 0), min(int(b + q) + 1, density.shape[1])):
                for x in range(max(int(c - r), 0), min(int(c + r) + 1, density.shape[2])):
                    t = min(max((z - a) * u + (y - b) * v + (x - c) * w, -_STEP / 2), _STEP / 2)
                    away = (z - a - t * u) ** 2 + (y - b - t * v) ** 2 + (x - c - t * w) ** 2
                    level = levels[n] * min(radius + 0.5 - np.sqrt(away), 1.0)
                    density[z, y, x] = max(density[z, y, x], level)
