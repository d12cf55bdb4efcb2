"""The scale at which to look, and the noise there, chosen from the image."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..._typing import Floats
from ..._workers import Workers
from ...options import SMALLEST_SIGMA
from ...source.grey import NoStructureError, Picture
from ...source.grid import Grid
from .spectrum import RINGS_PER_OCTAVE, Spectrum, sample_spectrum

_NOISY_SHARES = (0.3, 0.7)
_WIDER_IN_NOISE = 1.5
_SIGMAS_PER_SIDE = 20
_PEAK = np.sqrt(2) / (2 * np.pi)  # the Laplacian of a Gaussian passes most at _PEAK / σ
_BAND = (0.3, 2.2)  # times that frequency
_SIGMA_TIMES_FREQUENCY = 0.18
_NOISE_REACH = 0.46  # cycles per σ
_PAST_THE_FIBRES = 0.7  # cycles per σ
_MOST_PER_DIRECTED = 2.0
_COARSER = 6
_LEAST_KEPT = 0.25
_LEAKAGE = 1e-3  # rings fainter than this may hold only the window's own, directed, leakage
_TINY = 1e-300
_TRUSTED_SHARE = 0.25


@dataclass(frozen=True)
class Scale:
    """What the estimators need to know of an image.

    Attributes
    ----------
    sigma, band
        The Gaussian's σ, in units of the smaller pixel side; the FFT's limits, in cycles per unit.
    noise
        The standard deviation of white noise as strong as the image's near that scale.
    energy
        The mean energy of the second derivatives, less that of the noise.
    signal_share
        That energy as a share of the whole.
    graininess
        The noise's power over the picture's at the highest frequencies: 1 for white noise.
    """

    sigma: float
    band: tuple[float, float]
    noise: float
    energy: float
    signal_share: float
    graininess: float = 1.0

    def keeping_signal(self) -> "Scale":
        """Return the scale with less noise where taking all of it off would leave only chance."""
        if self.signal_share >= _LEAST_KEPT:
            return self
        removed = np.interp(self.signal_share, [0.03, 0.15], [0, 1 - _LEAST_KEPT])
        return replace(self, noise=self.noise * np.sqrt(removed / (1 - self.signal_share)))


def choose_scale(
    picture: Picture,
    workers: Workers,
    sigma: float | None = None,
    band: tuple[float, float] | None = None,
    noise: float | None = None,
    widening: float = 1.0,
) -> Scale:
    """Return the scale for `picture`, keeping what is given. `noise` is in grey levels.

    An automatic scale is multiplied by `widening`.
    """
    spectrum = _spectrum(picture, workers)
    natural = _SIGMA_TIMES_FREQUENCY / _fibre_frequency(spectrum, 0.5 / max(picture.pixel))
    finest, coarsest = max(picture.pixel), min(picture.extent) / _SIGMAS_PER_SIDE

    def at(sigma: float) -> Scale:
        floor = _noise_floor(spectrum, min(sigma, _WIDER_IN_NOISE * natural))
        variance = floor if noise is None else (noise * picture.gain) ** 2
        x = (2 * np.pi * sigma * spectrum.frequency) ** 2
        ring_areas = 2 * np.pi * spectrum.frequency**2 * np.log(2) / RINGS_PER_OCTAVE
        passed = x**2 * np.exp(-x) * ring_areas * np.prod(picture.pixel)
        whole = float(passed @ spectrum.power)
        signal = whole - variance * float(passed.sum())
        return Scale(
            float(sigma),
            band or (_BAND[0] * _PEAK / sigma, _BAND[1] * _PEAK / sigma),
            float(np.sqrt(variance)),
            max(signal, 0.0),
            signal / whole if whole else 0.0,
            float(floor / max(spectrum.power[-1], _TINY)),
        )

    if band is not None:
        # The filter centres on the band, but must be fine enough to pass its upper end.
        centred = _PEAK * np.sqrt(_BAND[0] * _BAND[1] / (band[0] * band[1]))
        return at(max(min(centred, 1.2 * _PEAK * _BAND[1] / band[1], coarsest), finest))
    if sigma is None:
        scale = at(max(min(natural, coarsest), finest))
        # Noise is strongest at fine scales, where it also lets the pixel grid show.
        in_noise = np.interp(scale.signal_share, _NOISY_SHARES, [_WIDER_IN_NOISE, 1.0])
        widening = max(widening, float(in_noise))
        return at(max(min(scale.sigma * widening, coarsest), finest))
    if not SMALLEST_SIGMA * finest <= sigma <= 2 * coarsest:
        raise ValueError(
            f"sigma = {sigma:g} does not suit this image. "
            f"Use {SMALLEST_SIGMA * finest:g} to {2 * coarsest:.3g} pixels, or leave it automatic."
        )
    return at(sigma)


def _spectrum(picture: Picture, workers: Workers) -> Spectrum:
    spectrum = sample_spectrum(Grid(picture, 1.0), workers)
    if spectrum is None:
        raise NoStructureError(
            "The image is constant, or all its pixels are NaN or left out, so it has no direction. "
            "Choose another image, plane or region."
        )
    # Fibres too wide for the patches call for a look at a coarser pitch.
    pitch = 1.0
    while _fibre_frequency(spectrum, 0.5 / max(picture.pixel)) < 4 * spectrum.frequency[0]:
        pitch *= _COARSER
        grid = Grid(picture, pitch * max(picture.pixel))
        coarse = sample_spectrum(grid, workers, patches=1) if min(grid.shape) >= 64 else None
        if coarse is None:
            break
        low = coarse.frequency < 1.9 * spectrum.frequency[0]
        high = spectrum.frequency > 1.09 * coarse.frequency[low].max(initial=0)
        spectrum = Spectrum(
            *(
                np.concatenate([getattr(coarse, name)[low], getattr(spectrum, name)[high]])
                for name in (field.name for field in fields(Spectrum))
            )
        )
    return spectrum


def _fibre_frequency(spectrum: Spectrum, nyquist: float) -> float:
    """The centre, on a log scale, of the directed power times frequency cubed.

    That product peaks at a thin fibre's width and is level along a sharp edge. It moves with the
    magnification and not with the noise.
    """
    # Near the Nyquist frequency, enlargement and compression draw lines of their own.
    usable = np.clip((0.8 - spectrum.frequency / nyquist) / 0.3, 0, 1)

    def centre(power: Floats, trust: Floats) -> float:
        score = spectrum.frequency**3 * power
        weights = (score / max(score.max(), _TINY)) ** 2 * trust
        if not weights.sum() > 0:
            return float(np.log(nyquist / 4))
        return float(np.average(np.log(spectrum.frequency), weights=weights))

    directed = np.sqrt(np.maximum(spectrum.directed_squared, 0))
    share = directed / np.maximum(spectrum.power, _TINY)
    by_direction = centre(directed, usable * share**3 / (share**3 + _TRUSTED_SHARE**3))
    # Where nothing has a direction beyond chance, the size of what rises above the noise decides.
    excess = np.maximum(spectrum.power - 4 * spectrum.error - 1.1 * spectrum.power.min(), 0)
    filled = spectrum.power > _LEAKAGE * spectrum.power.max()
    significance = filled * usable * spectrum.directed_squared / (spectrum.chance + _TINY)
    belief = np.interp(np.convolve(significance, np.ones(3) / 3, "same").max(), [1.2, 2.2], [0, 1])
    return float(np.exp(belief * by_direction + (1 - belief) * centre(excess, usable)))


def _noise_floor(spectrum: Spectrum, sigma: float) -> float:
    """The power that does not fade with the fibres' directed power, at the edge of their band.

    Higher frequencies give only a lower bound: enlargement and compression empty them.
    """
    logs, directed = np.log(spectrum.frequency), np.sqrt(np.maximum(spectrum.directed_squared, 0))

    def levels(cycles: float) -> Floats:
        where = min(np.log(cycles / sigma), logs[-1]) - np.linspace(0, 0.35, 5)
        return np.array(
            [np.interp(where, logs, each).mean() for each in (spectrum.power, directed)]
        )

    core, edge = levels(_PEAK), levels(_NOISE_REACH)
    fading = core - edge
    # All of the fibres' power per unit of directed power; unbounded where they are isotropic.
    ratio = np.clip(fading[0] / fading[1], 1.0, _MOST_PER_DIRECTED) if fading[1] > 0 else 1.0
    bounds = [edge, levels(_PAST_THE_FIBRES), levels(np.inf)]
    floor = max(power - ratio * part for power, part in bounds)
    return float(max(min(floor, edge[0], core[0]), 0.0))
