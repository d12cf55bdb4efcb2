"""Seeded random scenes that span what the accuracy figures claim to cover."""

from typing import Any

import numpy as np

from napari_fibre_odf.choices import IMAGING_MODES

# The estimators' constants were set on seeds below 2000, so figures use others.
HELD_OUT_SEED = 10_000

_HERMANS_RANGES = {
    "watson": (-0.3, 0.99),
    "lorentz": (0.4, 0.85),
    "mixed": (0.25, 0.75),
    "cone": (0.45, 0.9),
}
_DEPTHS_IN_RADII = {"surface": (20, 80), "transmission": (30, 120), "section": (5, 16)}


def random_scene(seed: int) -> dict[str, Any]:
    """Return arguments for `simulate`. The imaging modes take turns."""
    rng = np.random.default_rng([seed, 1])
    imaging = IMAGING_MODES[seed % 3]
    distribution = str(rng.choice(list(_HERMANS_RANGES), p=[0.58, 0.14, 0.14, 0.14]))
    radius = float(np.exp(rng.uniform(np.log(1.2), np.log(5.0))))
    return {
        "shape": [(1024, 1024), (880, 1280), (768, 1024)][rng.integers(3)],
        "imaging": imaging,
        "distribution": distribution,
        "hermans": rng.uniform(*_HERMANS_RANGES[distribution]),
        "axis": rng.choice([0.0, 45.0, 90.0, *rng.uniform(-90, 90, 3)]),
        "radius": radius,
        "radius_spread": rng.choice([0.0, 0.0, 0.25]),
        "length": radius * rng.uniform(40, 130),
        "cover": float(np.exp(rng.uniform(np.log(0.6), np.log(3.5)))),
        "crimp": rng.choice([0.0, 0.0, 0.0, 0.25]),
        "depth": radius * rng.uniform(*_DEPTHS_IN_RADII[imaging]),
        "rim": rng.uniform(-0.5, 0.4),
        "glare": rng.uniform(0, 0.4),
        "blur": rng.uniform(0.5, 1.2),
        "snr": float(np.exp(rng.uniform(np.log(2), np.log(15)))),
        "shot_noise": bool(rng.random() < 0.3),
        "shading": rng.choice([0.0, 0.25]),
        "dark": bool(imaging == "transmission" and rng.random() < 0.3),
        "seed": seed,
    }
