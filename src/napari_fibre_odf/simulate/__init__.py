"""Micrographs drawn from 3D fibres, so that their order parameters are known."""

from .faults import Faults
from .micrograph import Micrograph, simulate
from .samples import SAMPLES as SAMPLES

__all__ = ["Faults", "Micrograph", "simulate"]
