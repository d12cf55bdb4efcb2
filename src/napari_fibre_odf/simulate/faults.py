"""What real instruments do to a picture."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal

from .._typing import Floats
from .fibres import Segments


@dataclass(frozen=True, kw_only=True)
class Faults:
    """The faults of a microscope, all of which are absent at 0.

    Attributes
    ----------
    direction
        In degrees as displayed: of the smear, of the detector, and of the brightest fibres.
    astigmatism, drift
        The σ of a further Gaussian blur, and the length of an even smear, in pixels.
    side_light
        For a surface, how much brighter a fibre's flank is if it faces the detector.
    polarisation
        From 0 to 1: how much a fibre's brightness varies with its direction.
    dimming
        The power of the cosine of its tilt by which a fibre is dimmed.
    line_gain
        The relative scatter of the gain from one scan line to the next.
    streaks
        The strength of charging streaks along the lines, against the picture's contrast.
    film, film_grain
        The same of a support film's grain, and its size in pixels.
    """

    direction: float = 0.0
    astigmatism: float = 0.0
    drift: float = 0.0
    side_light: float = 0.0
    polarisation: float = 0.0
    dimming: float = 0.0
    line_gain: float = 0.0
    streaks: float = 0.0
    film: float = 0.0
    film_grain: float = 1.2

    @property
    def side(self) -> complex:
        return self.side_light * np.exp(1j * np.radians(self.direction))

    def lit(self, segments: Segments, dimming: float) -> Segments:
        """Return the segments, as bright as their direction and a further `dimming` make them."""
        if not (self.polarisation or self.dimming + dimming):
            return segments
        angle = np.arctan2(-segments.span[:, 0], segments.span[:, 1]) - np.radians(self.direction)
        gain = np.maximum(segments.in_plane, 0.1) ** (self.dimming + dimming)
        gain *= 1 + self.polarisation * np.cos(2 * angle)
        return replace(segments, brightness=segments.brightness * gain)

    def imaged(self, clean: Floats, rng: np.random.Generator) -> Floats:
        """Return a noise-free picture with the faults of the film, the optics and the scan."""
        contrast = clean.std()
        down, right = fft.fftfreq(clean.shape[0])[:, None], fft.rfftfreq(clean.shape[1])
        if self.film:
            # Out of focus, a film shows by phase contrast, which has no low frequencies.
            x = (2 * np.pi * self.film_grain) ** 2 * (down**2 + right**2)
            grain = _filtered(rng.standard_normal(clean.shape), (0.15 + x) * np.exp(-x / 2))
            clean = clean + self.film * contrast * grain / grain.std()
        if self.astigmatism or self.drift:
            radians = np.radians(self.direction)
            along = right * np.cos(radians) - down * np.sin(radians)
            blur = np.exp(-2 * (np.pi * self.astigmatism * along) ** 2)
            clean = _filtered(clean, blur * np.sinc(self.drift * along))
        if self.streaks:
            sparks = rng.exponential(size=clean.shape) * (rng.random(clean.shape) < 3e-4)
            tails = signal.lfilter([1], [1, -np.exp(-1 / rng.uniform(40, 200))], sparks, axis=1)
            clean = clean + self.streaks * contrast * tails / tails.std()
        if self.line_gain:
            gains = signal.lfilter([1], [1, -rng.uniform(0, 0.5)], rng.standard_normal(len(clean)))
            clean = clean * (1 + self.line_gain * gains / gains.std())[:, None]
        return clean


def _filtered(image: Floats, transfer: Floats) -> Floats:
    return fft.irfft2(fft.rfft2(image) * transfer, image.shape)
