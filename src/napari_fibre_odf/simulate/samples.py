"""The sample images."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .micrograph import Micrograph, simulate
from .yarn import whole_yarn


class Sample(NamedTuple):
    title: str
    draw: Callable[[], Micrograph]


_SHAPE = (900, 1200)

SAMPLES = {
    "yarn": Sample(
        "Nanotube yarn, SEM (simulated)",
        partial(
            simulate,
            _SHAPE,
            imaging="surface",
            hermans=0.7,
            axis=20.0,
            radius=2.6,
            radius_spread=0.25,
            length=320.0,
            cover=2.0,
            crimp=0.15,
            rim=-0.4,
            snr=10.0,
            shading=0.1,
        ),
    ),
    "twisted-yarn": Sample(
        "Whole twisted yarn, SEM (simulated)",
        partial(whole_yarn, _SHAPE, hermans=0.8, axis=12.0, twist=24.0, width=480.0, radius=1.8),
    ),
    "nanofibres": Sample(
        "Nanofibres, TEM (simulated)",
        partial(
            simulate,
            _SHAPE,
            imaging="transmission",
            hermans=0.5,
            axis=-35.0,
            radius=2.0,
            length=220.0,
            cover=1.0,
            dark=True,
            shading=0.08,
        ),
    ),
    "tendon": Sample(
        "Tendon collagen, SHG (simulated)",
        partial(
            simulate,
            _SHAPE,
            imaging="section",
            hermans=0.88,
            axis=75.0,
            radius=3.0,
            radius_spread=0.2,
            length=400.0,
            cover=1.6,
            crimp=0.3,
            snr=5.0,
            shot_noise=True,
            shading=0.15,
        ),
    ),
}
