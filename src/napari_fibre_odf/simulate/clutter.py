"""What else a picture holds besides fibres: bare ground, particles, and a figure's marks."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from .._typing import Bools, Floats
from .yarn import mottling

Colour = int | tuple[int, int, int]

_LEGEND = "HV 5.00 kV    WD 9.8 mm    mag 50 000 x    det TLD    spot 3.0    HFW 5.12 um"


def with_bare_ground(
    image: np.ndarray,
    where: Bools,
    rng: np.random.Generator,
    level: float,
    noise: float,
    grain: float = 0.0,
) -> np.ndarray:
    """Put a background with white `noise` and blotchy `grain`, in grey levels, `where` true."""
    ground = level + noise * rng.standard_normal(image.shape) + grain * mottling(image.shape, rng)
    share = ndimage.gaussian_filter(where.astype(float), 0.8)
    return eight_bits(image + share * (ground - image))


def with_particles(
    image: np.ndarray, rng: np.random.Generator, radius: float, cover: float, level: float
) -> np.ndarray:
    """Strew clusters of balls over the share `cover` of the image, as catalyst or soot lies."""
    balls, alpha = np.zeros(image.shape), np.zeros(image.shape)
    while alpha.mean() < cover:
        middle = rng.uniform(0, image.shape)
        for _ in range(rng.integers(1, 8)):
            size = radius * rng.uniform(0.6, 1.5)
            y, x = middle + 1.3 * radius * rng.standard_normal(2)
            box = tuple(slice(max(int(at - size), 0), max(int(at + size) + 2, 0)) for at in (y, x))
            rows, columns = np.indices(balls[box].shape)
            off = np.hypot(rows + box[0].start - y, columns + box[1].start - x) / size
            balls[box][off < 1] = (level * rng.uniform(0.85, 1) * (0.85 + 0.2 * off**2))[off < 1]
            alpha[box][off < 1] = 1
    balls, alpha = (ndimage.gaussian_filter(each, 0.8) for each in (balls, alpha))
    noise = np.median(np.abs(np.diff(np.diff(image * 1.0, 2, axis=0), 2, axis=1))) / 4
    return eight_bits(image * (1 - alpha) + balls + alpha * rng.normal(0, noise, image.shape))


def with_marks(image: np.ndarray, rng: np.random.Generator, ink: Colour) -> np.ndarray:
    """Draw a panel's letter, a labelled scale bar and some arrows."""
    canvas = Image.fromarray(image).convert("L" if isinstance(ink, int) else "RGB")
    pen, (width, height) = ImageDraw.Draw(canvas), canvas.size
    size = min(canvas.size) * rng.uniform(0.045, 0.08)
    pen.text((0.4 * size, 0.3 * size), "(c)", fill=ink, font=ImageFont.load_default(1.3 * size))
    x, y = rng.uniform((0.05 * width, 0.25 * height), (0.65 * width, 0.9 * height))
    pen.rectangle([x, y, x + rng.uniform(0.15, 0.3) * width, y + size / 4], fill=ink)
    pen.text((x + size / 3, y - 1.2 * size), "200 nm", fill=ink, font=ImageFont.load_default(size))
    for _ in range(rng.integers(1, 4)):
        tip = complex(*rng.uniform(0.2, 0.8, 2) * canvas.size)
        back = size * np.exp(1j * rng.choice([0, np.pi / 2, rng.uniform(0, 7)]))
        shaft, head = (
            tip + back * np.array([0.5, 3]),
            tip + back * np.array([0, 0.8 + 0.3j, 0.8 - 0.3j]),
        )
        pen.line([(z.real, z.imag) for z in shaft], fill=ink, width=max(3, round(size / 8)))
        pen.polygon([(z.real, z.imag) for z in head], fill=ink)
    return np.asarray(canvas)


def with_margin(image: np.ndarray, width: int, paper: int = 255, rule: int = 0) -> np.ndarray:
    """Put a thin frame of the level `rule` round the image, and a margin round that."""
    for pixels, level in ((3, rule), (width, paper)):
        image = np.pad(
            image, [(pixels, pixels)] * 2 + [(0, 0)] * (image.ndim - 2), constant_values=level
        )
    return image


def with_data_bar(
    image: np.ndarray, height: int, fill: float, ink: int, unevenness: float = 0.0
) -> np.ndarray:
    """Add a lettered bar under a grey image. Its `fill` varies by `unevenness` along it."""
    width = image.shape[1]
    levels = fill + unevenness * np.sin(np.linspace(0, 5, width))
    canvas = Image.fromarray(eight_bits(np.tile(levels, (height, 1))))
    pen, font = ImageDraw.Draw(canvas), ImageFont.load_default(0.36 * height)
    pen.text((8, 0.07 * height), _LEGEND, fill=ink, font=font)
    pen.text((8, 0.52 * height), _LEGEND[::-1], fill=ink, font=font)
    for x in range(0, width, width // 5):
        pen.line([x, 0, x, height], fill=ink)
    return np.vstack([image, np.asarray(canvas)])


def as_jpeg(image: np.ndarray, quality: int = 75) -> np.ndarray:
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, "JPEG", quality=quality)
    return np.asarray(Image.open(stream))


def eight_bits(levels: Floats) -> np.ndarray:
    return np.rint(np.clip(levels, 0, 255)).astype(np.uint8)
