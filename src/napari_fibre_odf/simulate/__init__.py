"""Micrographs drawn from 3D fibres, so that their order parameters are known."""

from .micrograph import Micrograph, simulate
from .samples import SAMPLES as SAMPLES

__all__ = ["Micrograph", "simulate"]
