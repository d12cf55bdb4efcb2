"""The structure tensor of the second derivatives, as local angular harmonics.

With L the Laplacian and Z = (∂y + i ∂x)² of the blurred image, a straight fibre in direction θ has
Z = L exp(2iθ). The local means of L Z and Z² are therefore the harmonics 2θ and 4θ of the energy,
and fibres that overlap simply add in both. The usual tensor of gradients holds 2θ alone, so it
cannot tell two crossing fibres from one between them.
"""

import numpy as np

from .._jit import compiled
from .._typing import Floats
from ..source.filters import gaussian, gaussian_derivatives, weigh, weigh_derivatives
from ..source.grid import Readable, Thinned

# The channels: the share of the window that is picture, the energy, and the two harmonics.
KNOWN, ENERGY, COS2, SIN2, COS4, SIN4, CHANNELS = range(7)

NO_ENERGY = 1e-20  # guards divisions, and is large enough not to underflow in their products
WINDOW = 1.35  # in units of σ
TILE = (540, 900)  # grid pixels in one task: enough that threads seldom wait for the GIL

_SIGMA_PER_PITCH = 1.2  # the least that the thinned grid's own directions do not show through
_WINDOW_REACH = 2.5
_SAMPLES_PER_WINDOW = 0.55  # per σ of the window


class TensorField:
    """Samples of the tensor at scale `sigma`, averaged over `window` times that.

    Lengths are in units of the picture's smaller pixel side. The samples are centred on the
    picture, and as far apart as the window allows or else as close as `most_samples` a side does.
    `fewest_samples` a side draws them closer in a small picture.

    Attributes
    ----------
    shape : samples down and across
    strides : grid pixels between samples
    start : where the first sample lies in the grid's pixels
    noise_gain : the energy that white noise of unit variance in the picture gives
    """

    def __init__(
        self,
        picture: Readable,
        sigma: float,
        window: float,
        most_samples: int | None = None,
        fewest_samples: int | None = None,
    ) -> None:
        grid = self.grid = Thinned(picture, sigma / _SIGMA_PER_PITCH)
        units = [sigma / side for side in grid.pixel]
        strides = [round(window * unit / _SAMPLES_PER_WINDOW) for unit in units]
        if most_samples is not None:
            strides = [-(-length // most_samples) for length in grid.shape]
        elif fewest_samples is not None:
            strides = [min(strides[k], grid.shape[k] // fewest_samples) for k in (0, 1)]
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
        self.noise_gain = float(np.prod(picture.pixel)) / (2 * np.pi * sigma**2)

    def read(
        self,
        rows: tuple[int, int],
        columns: tuple[int, int],
        channels: range,
        with_laplacian: bool = False,
    ) -> tuple[Floats, Floats]:
        """Return some `channels` for a range of samples, and the Laplacian beneath their windows.

        They run from KNOWN or ENERGY, to SIN2 or SIN4.
        The Laplacian, which is scratch unless asked for, is zero where it is unknown, and begins
        at `corner` of the first sample.
        """
        (top, bottom), (left, right) = self._reach(0, *rows), self._reach(1, *columns)
        down, across = (taps.shape[1] // 2 for taps in self.derivatives)
        image = self.grid.read(top - down, bottom + down, left - across, right + across)
        tensor = np.empty((len(channels), rows[1] - rows[0], columns[1] - columns[0]), np.float32)
        kept = bottom - top if with_laplacian else 1
        laplacian = np.empty((kept, right - left), dtype=np.float32)
        _fill_tensor(
            image.ravel(),
            image.shape[1],
            self.derivatives[0],
            self.derivatives[1],
            self._windows[0],
            self._windows[1],
            *self.strides,
            channels.start,
            tensor,
            laplacian,
        )
        return tensor, laplacian

    def place(self, axis: int, pixels: Floats) -> Floats:
        """Return where positions in the picture's pixels lie among the samples."""
        on_grid = (pixels - self.grid.start[axis]) / self.grid.steps[axis]
        return (on_grid - self.start[axis]) / self.strides[axis]

    def shares(self, axis: int, first: int, stop: int) -> Floats:
        """Return where a range of samples lies, from 0 to 1 across the picture."""
        on_grid = self.start[axis] + np.arange(first, stop) * self.strides[axis]
        return (on_grid + 0.5) / self.grid.shape[axis]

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
    one = depth // depth  # for a literal 0 or 1, numba would compile `weigh` once more
    zero = one - 1
    columns = np.empty((3, width), np.float32)
    smooth, slope, bend = columns[0], columns[1], columns[2]
    second = np.empty((3, inner), np.float32)
    xx, xy, yy = second[0], second[1], second[2]
    across_smooth, across_slope, across_bend = across[0], across[1], across[2]
    ring = np.empty(depth * len(tensor) * inner, np.float32)
    turned_window = np.empty(depth, np.float32)
    summed = np.empty(len(tensor) * inner, np.float32)
    smoothed = np.empty(inner - len(window_across) + 1, np.float32)

    for i in range(len(image) // width - down.shape[1] + 1):
        weigh_derivatives(image, i * width, width, down, smooth, slope, bend)
        weigh(smooth, zero, one, across_bend, xx)
        weigh(slope, zero, one, across_slope, xy)
        weigh(bend, zero, one, across_smooth, yy)
        slot = i % depth * len(summed)
        _multiply(
            xx,
            xy,
            yy,
            laplacian[i % len(laplacian)],
            first_channel,
            ring[slot : slot + len(summed)],
        )

        sample, offset = divmod(i + 1 - depth, stride_down)
        if sample < 0 or offset:
            continue
        for k in range(depth):
            turned_window[(i + 1 + k) % depth] = window_down[k]
        weigh(ring, zero, len(summed), turned_window, summed)
        for channel in range(len(tensor)):
            weigh(summed, channel * inner, one, window_across, smoothed)
            out = tensor[channel, sample]
            for j in range(len(out)):
                out[j] = smoothed[np.uint64(j * stride_across)]


@compiled
def _multiply(
    xx: Floats, xy: Floats, yy: Floats, laplacian: Floats, first_channel: int, products: Floats
) -> None:
    """Fill one row of each channel from `first_channel` on, with zeros for what is unknown."""
    n, zero, half = len(xx), np.float32(0), np.float32(0.5)
    if first_channel == KNOWN:
        for j in range(n):
            products[j] = np.float32(xx[j] == xx[j])
    energy, cos2 = products[(ENERGY - first_channel) * n :], products[(COS2 - first_channel) * n :]
    sin2 = products[(SIN2 - first_channel) * n :]
    for j in range(n):
        known = xx[j] == xx[j]
        total = yy[j] + xx[j] if known else zero
        real = yy[j] - xx[j] if known else zero
        imaginary = xy[j] + xy[j] if known else zero
        laplacian[j], cos2[j], sin2[j] = total, total * real, total * imaginary
        energy[j] = half * (total * total + real * real + imaginary * imaginary)
    cos4, sin4 = products[(COS4 - first_channel) * n :], products[(SIN4 - first_channel) * n :]
    for j in range(len(sin4)):
        known = xx[j] == xx[j]
        real = yy[j] - xx[j] if known else zero
        imaginary = xy[j] + xy[j] if known else zero
        cos4[j], sin4[j] = real * real - imaginary * imaginary, real * (imaginary + imaginary)
