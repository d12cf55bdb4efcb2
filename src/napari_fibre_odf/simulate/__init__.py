"""Micrographs drawn from 3D fibres, so that their order parameters are known."""

from .faults import Faults
from .micrograph import Micrograph, simulate
from .samples import SAMPLES as SAMPLES
from .volume import simulate_volume

__all__ = ["Faults", "Micrograph", "simulate", "simulate_volume"]
