"""The structure tensor of the second derivatives, as local angular harmonics.

With L the Laplacian and Z = (∂y + i ∂x)² of the blurred image, a straight fibre in direction θ has
Z = L exp(2iθ). The local means of L Z and Z² are therefore the harmonics 2θ and 4θ of the energy,
and fibres that overlap simply add in both. The usual tensor of gradients holds 2θ alone, so it
cannot tell two crossing fibres from one between them.
"""

import numpy as np

from .._jit import compiled
from .._typing import Floats
from .filters import gaussian, gaussian_derivatives, weigh
from .grid import Grid
from .plane import Plane

# The channels: the share of the window that is picture, the energy, and the two harmonics.
KNOWN, ENERGY, COS2, SIN2, COS4, SIN4, CHANNELS = range(7)

_SIGMA_PER_PITCH = 1.2  # the least that the thinned grid's own directions do not show through
_WINDOW_REACH = 2.5
_SAMPLES_PER_WINDOW = 0.55  # per σ of the window


class TensorField:
    """Samples of the tensor at scale `sigma`, averaged over `window` times that.

    Lengths are in units of the plane's smaller pixel side. The samples are centred on the
    picture, and as far apart as the window allows or else as close as `most_samples` a side does.

    Attributes
    ----------
    shape : samples down and across
    strides : grid pixels between samples
    start : where the first sample lies in the grid's pixels
    noise_gain : the energy that white noise of unit variance in the plane gives
    """

    def __init__(
        self, plane: Plane, sigma: float, window: float, most_samples: int | None = None
    ) -> None:
        grid = self.grid = Grid.with_pitch(plane, sigma / _SIGMA_PER_PITCH)
        units = [sigma / side for side in grid.pixel]
        if most_samples is None:
            strides = [round(window * unit / _SAMPLES_PER_WINDOW) for unit in units]
        else:
            strides = [-(-length // most_samples) for length in grid.shape]
        self.strides = (max(1, strides[0]), max(1, strides[1]))
        self.shape = tuple(-(-grid.shape[k] // self.strides[k]) for k in (0, 1))
        self.start = tuple(
            (grid.shape[k] - 1 - (self.shape[k] - 1) * self.strides[k]) / 2 for k in (0, 1)
        )
        self.derivatives = [
            gaussian_derivatives(float(np.sqrt(unit**2 - blur**2)), unit)
            for unit, blur in zip(units, grid.blur, strict=True)
        ]
        self._windows = [
            gaussian(window * unit, _WINDOW_REACH, even=bool(start % 1))
            for unit, start in zip(units, self.start, strict=True)
        ]
        self.noise_gain = float(np.prod(plane.pixel)) / (2 * np.pi * sigma**2)

    def read(
        self, rows: tuple[int, int], columns: tuple[int, int], channels: range
    ) -> tuple[Floats, Floats]:
        """Return some `channels` for a range of samples, and the Laplacian beneath their windows.

        The Laplacian is zero where it is unknown, and begins at `corner` of the first sample.
        """
        (top, bottom), (left, right) = self._reach(0, *rows), self._reach(1, *columns)
        down, across = (taps.shape[1] // 2 for taps in self.derivatives)
        image = self.grid.read(top - down, bottom + down, left - across, right + across)
        tensor = np.empty((len(channels), rows[1] - rows[0], columns[1] - columns[0]), np.float32)
        laplacian = np.empty((bottom - top, right - left), dtype=np.float32)
        _fill_tensor(
            image.ravel(),
            image.shape[1],
            *self.derivatives,
            *self._windows,
            *self.strides,
            channels.start,
            tensor,
            laplacian,
        )
        return tensor, laplacian

    def corner(self, axis: int, sample: int) -> int:
        """Return the first grid pixel under a sample's window."""
        return round(
            self.start[axis] + sample * self.strides[axis] - (len(self._windows[axis]) - 1) / 2
        )

    def _reach(self, axis: int, first: int, stop: int) -> tuple[int, int]:
        return self.corner(axis, first), self.corner(axis, stop - 1) + len(self._windows[axis])


@compiled
def _fill_tensor(
    image: Floats,
    width: int,
    down: Floats,
    across: Floats,
    window_down: Floats,
    window_across: Floats,
    stride_down: int,
    stride_across: int,
    first_channel: int,
    tensor: Floats,
    laplacian: Floats,
) -> None:
    # Row by row through a ring of recent products, so that nothing leaves the processor's cache.
    inner, depth = laplacian.shape[1], len(window_down)
    column_pass = np.empty(width, np.float32)
    yy, xy, xx = (
        np.empty(inner, np.float32),
        np.empty(inner, np.float32),
        np.empty(inner, np.float32),
    )
    ring = np.empty(depth * CHANNELS * inner, np.float32)
    turned_window = np.empty(depth, np.float32)
    summed = np.empty(tensor.shape[0] * inner, np.float32)
    smoothed = np.empty(inner - len(window_across) + 1, np.float32)

    for i in range(laplacian.shape[0]):
        for order, derivative in enumerate((xx, xy, yy)):
            weigh(image[i * width :], width, down[order], column_pass)
            weigh(column_pass, np.int64(1), across[2 - order], derivative)
        _multiply(yy, xy, xx, laplacian[i], ring[i % depth * CHANNELS * inner :])

        sample, offset = divmod(i + 1 - depth, stride_down)
        if sample < 0 or offset:
            continue
        for k in range(depth):
            turned_window[(i + 1 + k) % depth] = window_down[k]
        weigh(ring[first_channel * inner :], CHANNELS * inner, turned_window, summed)
        for channel in range(tensor.shape[0]):
            weigh(summed[channel * inner :], np.int64(1), window_across, smoothed)
            out = tensor[channel, sample]
            for j in range(len(out)):
                out[j] = smoothed[np.uint64(j * stride_across)]


@compiled
def _multiply(yy: Floats, xy: Floats, xx: Floats, laplacian: Floats, products: Floats) -> None:
    n, zero, half = len(yy), np.float32(0), np.float32(0.5)
    known, energy = products[KNOWN * n :], products[ENERGY * n :]
    cos2, sin2 = products[COS2 * n :], products[SIN2 * n :]
    cos4, sin4 = products[COS4 * n :], products[SIN4 * n :]
    # Short loops over few arrays vectorise; one long one does not.
    for j in range(n):
        total = yy[j] + xx[j]
        known[j] = np.float32(total == total)
        laplacian[j] = total if total == total else zero
    for j in range(n):
        real, imaginary = yy[j] - xx[j], xy[j] + xy[j]
        yy[j] = real if real == real else zero
        xy[j] = imaginary if real == real else zero
    for j in range(n):
        cos2[j], sin2[j] = laplacian[j] * yy[j], laplacian[j] * xy[j]
    for j in range(n):
        real, imaginary = yy[j], xy[j]
        cos4[j], sin4[j] = real * real - imaginary * imaginary, real * (imaginary + imaginary)
    for j in range(n):
        energy[j] = half * (laplacian[j] * laplacian[j] + yy[j] * yy[j] + xy[j] * xy[j])
