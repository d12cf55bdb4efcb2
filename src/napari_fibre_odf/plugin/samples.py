"""The images under File > Open Sample, drawn from 3D fibres whose order is known."""

from functools import partial
from typing import Any

from .layers.stacks import METADATA

LayerData = list[tuple[Any, dict[str, Any], str]]


def sample_layer(key: str) -> tuple[Any, dict[str, Any]]:
    """The data and keywords of an Image layer that carries its true values."""
    from ..simulate import SAMPLES

    micrograph = SAMPLES[key].draw()
    truth = {"P2": micrograph.hermans, "axis": micrograph.axis, "imaging": micrograph.imaging}
    if micrograph.twist:
        truth["twist"] = micrograph.twist
    name = f"{key} (simulated)"
    return micrograph.image, {"name": name, "metadata": {METADATA: {"truth": truth}}}


def _sample(key: str) -> LayerData:
    return [(*sample_layer(key), "image")]


yarn = partial(_sample, "yarn")
twisted_yarn = partial(_sample, "twisted-yarn")
nanofibres = partial(_sample, "nanofibres")
tendon = partial(_sample, "tendon")


def volume() -> LayerData:
    from ..simulate import simulate_volume

    sample = simulate_volume(
        (128, 192, 192),
        hermans=0.7,
        director=(0.3, -0.4, 1),
        radius=2.2,
        length=120,
        fill=0.05,
        snr=6,
    )
    facts = {"truth": {"P2": sample.hermans}, "voxel_size": sample.spacing}
    keywords = {
        "name": "composite (simulated)",
        "metadata": {METADATA: facts},
        "rendering": "attenuated_mip",
        "contrast_limits": (80, 190),
    }
    return [(sample.voxels, keywords, "image")]
