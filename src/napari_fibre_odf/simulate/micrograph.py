"""A whole simulated micrograph: fibres, optics, lighting and noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from .._typing import Floats
from ..options import IMAGING_MODES, check_choice
from .directions import DISTRIBUTIONS
from .faults import Faults
from .fibres import Segments, scatter_fibres, scatter_worms, true_order
from .render import render_cut, render_projection, render_surface

_SHG_DIMMING = 4.0  # the signal goes with the fourth power of the field along the fibre
_DEPTH_IN_RADII = {"surface": 40.0, "transmission": 60.0, "section": 10.0, "cut": 6.0, "shg": 10.0}


@dataclass(frozen=True, eq=False)
class Micrograph:
    """An 8-bit image, and ⟨P_l⟩ (to order 8) over the fibre length in the imaged volume."""

    image: np.ndarray
    legendre: Floats
    axis: float
    imaging: str
    twist: float = 0.0

    @property
    def hermans(self) -> float:
        return float(self.legendre[2])


def simulate(
    shape: tuple[int, int] = (1024, 1024),
    *,
    imaging: str = "surface",
    hermans: float = 0.6,
    distribution: str = "watson",
    axis: float = 0.0,
    radius: float = 2.5,
    radius_spread: float = 0.0,
    length: float = 200.0,
    cover: float = 1.5,
    crimp: float = 0.0,
    persistence: float | None = None,
    depth: float | None = None,
    rim: float = -0.3,
    glare: float = 0.2,
    blur: float = 0.8,
    snr: float = 8.0,
    shot_noise: bool = False,
    shading: float = 0.0,
    dark: bool = False,
    faults: Faults | None = None,
    seed: int = 0,
) -> Micrograph:
    """Draw fibres from an axisymmetric distribution whose axis lies in the image plane.

    Parameters
    ----------
    shape : (rows, columns)
    imaging : {"surface", "transmission", "section", "cut", "shg"}
        Opaque fibres that hide each other; translucent ones in a thick or a thin slab; their
        meeting with one plane; or a thin slab in which tilted fibres are dim.
    hermans : float
        ⟨P2⟩ of the distribution. The result holds that of the fibres actually drawn.
    distribution : {"watson", "lorentz", "mixed", "cone"}
        One peak, one with heavy tails, a sharp one on an isotropic background, or a twist.
    axis : float
        Degrees counter-clockwise from +x as displayed.
    radius, length, depth, blur : float
        In pixels: of a fibre, of the imaged slab, and the σ of the optics.
    radius_spread : float
        Standard deviation of the logarithm of the radius.
    cover : float
        How many times the fibres would cover the image if laid flat.
    crimp : float
        The greatest slope of a fibre's waves.
    persistence : float, optional
        For worm-like fibres instead: the length, in pixels, over which they bend by a radian.
    rim, glare : float
        For surfaces: how much brighter a fibre's edge is than its middle (negative for darker),
        and the power of the secant law by which tilted fibres shine.
    snr : float
        Standard deviation of the clean image over that of the noise; may be infinite.
    shot_noise : bool
        Whether the noise is Poisson, growing with brightness, rather than uniform.
    shading : float
        Relative amplitude of uneven lighting.
    dark : bool
        Dark fibres on a bright ground.
    faults : Faults, optional
        What is wrong with the instrument.
    seed : int

    Examples
    --------
    >>> simulate((256, 256), imaging="section", hermans=0.7).image.shape
    (256, 256)
    """
    check_choice("imaging", imaging, IMAGING_MODES)
    check_choice("distribution", distribution, DISTRIBUTIONS)
    depth = _DEPTH_IN_RADII[imaging] * radius if depth is None else depth
    if (
        not min(
            *shape, radius, length, cover, depth, snr, 1 if persistence is None else persistence
        )
        > 0
    ):
        raise ValueError(
            "The shape, radius, length, cover, depth, persistence and snr must all be positive."
        )
    rng = np.random.default_rng(seed)
    scatter: Callable[..., Segments] = partial(scatter_fibres, crimp=crimp)
    if persistence is not None:
        scatter = partial(scatter_worms, persistence=persistence)
    segments = scatter(
        shape,
        depth,
        rng,
        distribution=distribution,
        hermans=hermans,
        axis=axis,
        radius=radius,
        radius_spread=radius_spread,
        length=length,
        cover=cover,
    )
    legendre = _true_order(segments, shape, depth, axis)
    faults = faults or Faults()
    segments = faults.lit(segments, _SHG_DIMMING if imaging == "shg" else 0.0)
    if imaging == "surface":
        clean = render_surface(segments, shape, depth, rim, glare, faults.side)
    elif imaging == "cut":
        clean = render_cut(segments, shape)
    else:
        clean = render_projection(segments, shape, depth)
    clean = np.maximum(ndimage.gaussian_filter(clean, blur), 0)
    if dark:
        clean = np.exp(-0.15 * clean / clean.std())
    image = detected(faults.imaged(clean, rng), shading, snr, shot_noise, rng)
    return Micrograph(image, legendre, axis, imaging)


def _true_order(segments: Segments, shape: tuple[int, int], depth: float, axis: float) -> Floats:
    rise = np.maximum(np.abs(segments.span[:, 2]), 1e-9)
    height = np.abs(segments.middle[:, 2])
    in_slab = np.minimum(height + rise / 2, depth / 2) - np.maximum(height - rise / 2, -depth / 2)
    in_view = ((segments.middle[:, :2] >= 0) & (segments.middle[:, :2] < shape)).all(axis=1)
    lengths = np.linalg.norm(segments.span, axis=1) * np.clip(in_slab / rise, 0, 1) * in_view
    return true_order(segments.span, lengths, axis)


def detected(
    clean: Floats, shading: float, snr: float, shot_noise: bool, rng: np.random.Generator
) -> np.ndarray:
    noise = clean.std() / snr
    rows, columns = np.ogrid[: clean.shape[0], : clean.shape[1]]
    waves = rng.uniform(-1, 1, 2) * 2 * np.pi / clean.shape
    lit = clean * (1 + shading * np.cos(waves[0] * rows + waves[1] * columns + rng.uniform(0, 7)))
    if shot_noise and noise > 0:
        photon = noise**2 / lit.mean()
        noisy = photon * rng.poisson(np.maximum(lit, 0) / photon)
    else:
        noisy = lit + noise * rng.standard_normal(lit.shape)
    low, high = np.percentile(noisy[::2, ::2], [0.02, 99.98])
    return np.rint(np.clip((noisy - low) / (high - low), 0, 1) * 255).astype(np.uint8)
