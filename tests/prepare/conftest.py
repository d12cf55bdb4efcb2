"""Drawn pictures, with and without data bars."""

import io
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
FACES = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf", "STIXGeneral.ttf")
LEGENDS = (
    "HV 10.00 kV   WD 9.8 mm   mag 5000 x   det ETD",
    "S4800 5.0kV 8.3mm x20.0k SE(M)",
    "EHT = 3.00 kV   Signal A = InLens   Date: 4 Mar",
    "SEI 15kV WD11mm SS40 x2,000",
)


def strokes(rng, shape, *, spread=None, count=None, width=None, angle=None, flat=False):
    """Straight fibres, 0 to 1, on black."""
    height, breadth = shape
    canvas = Image.new("L", (breadth, height))
    pen = ImageDraw.Draw(canvas)
    angle = rng.choice([0, 90, rng.uniform(0, 180)]) if angle is None else angle
    spread = rng.choice([1, 10, 60]) if spread is None else spread
    width = width or int(rng.integers(2, 12))
    for _ in range(count or int(rng.integers(100, 600))):
        turn = np.radians(rng.normal(angle, spread))
        half = rng.uniform(0.02, 0.4) * breadth * np.array([np.cos(turn), -np.sin(turn)])
        centre = rng.uniform(0, (breadth, height))
        level = 255 if flat else int(rng.integers(90, 256))
        pen.line([*(centre - half), *(centre + half)], fill=level, width=width)
    return np.asarray(canvas) / 255


def recorded(rng, scene, *, gain=170, offset=30, noise=6):
    levels = offset + gain * ndimage.gaussian_filter(scene, 1.0) + rng.normal(0, noise, scene.shape)
    return np.clip(levels, 0, 255).round().astype(np.uint8)


def picture(kind, rng, shape):
    """A micrograph or test pattern with no data bar."""
    rows, columns = np.indices(shape)
    period = int(rng.integers(6, 60))
    cut = int(shape[0] * rng.uniform(0.7, 0.95))
    match kind:
        case "fibres":
            return recorded(rng, strokes(rng, shape))
        case "saturated":
            return recorded(rng, strokes(rng, shape), gain=330, offset=-10)
        case "dark":
            return recorded(rng, strokes(rng, shape, count=25), offset=-8, noise=4)
        case "dim":
            return recorded(rng, strokes(rng, shape), gain=25, offset=5, noise=1.5)
        case "bright":
            return 255 - recorded(rng, strokes(rng, shape, count=40), offset=-8, noise=4)
        case "noise-free":
            return recorded(rng, strokes(rng, shape, count=60), noise=0)
        case "binary":
            return (255 * strokes(rng, shape, flat=True, count=5 * period)).astype(np.uint8)
        case "level rods":
            return (255 * strokes(rng, shape, angle=0, spread=0, count=60)).astype(np.uint8)
        case "upright rods":
            return (255 * strokes(rng, shape, angle=90, spread=0, count=90)).astype(np.uint8)
        case "stripes":
            return (255 * (rng.choice([rows, columns]) // period % 2)).astype(np.uint8)
        case "grating":
            slope = rng.choice([0, 0.01, 0.5])
            return (127 + 127 * np.sin((rows + slope * columns) * 6 / period)).astype(np.uint8)
        case "weave":
            return (255 * ((rows % period > 3) & (columns % period > 3))).astype(np.uint8)
        case "rings":
            radius = np.hypot(rows % period - period / 2, columns % period - period / 2)
            return recorded(rng, 1.0 * (np.abs(radius - period / 3) < 2), gain=300)
        case "noise":
            return rng.integers(0, 256, shape, np.uint8)
        case "blobs":
            field = ndimage.gaussian_filter(rng.normal(size=shape), period / 12)
            return (255 * (field > rng.uniform(0, 1.5) * field.std())).astype(np.uint8)
        case "flat":
            return np.full(shape, rng.choice([0, 90, 255]), np.uint8)
        case "margin":
            image = recorded(rng, strokes(rng, shape))
            image[cut:] = rng.choice([0, 128, 255])
            return image
        case "surround":
            image = recorded(rng, strokes(rng, shape))
            return np.pad(image, period + 20, constant_values=rng.choice([0, 128, 255]))
        case "yarn":
            hairs = strokes(rng, shape, count=12, width=2)
            scene = np.where(rows < cut, 0.3 + 0.7 * strokes(rng, shape), hairs)
            return recorded(rng, scene, offset=rng.choice([-15, 10]), noise=3)
        case "fading":
            return recorded(rng, strokes(rng, shape) * (1 - rows / cut), offset=0, noise=2)
    raise AssertionError(kind)


def with_bar(style, rng, image):
    """Draw a data bar on `image`; return it and the first row that was touched."""
    height, width = image.shape
    size = max(11, int(width * rng.uniform(0.014, 0.028)))
    font = ImageFont.truetype(FONTS / rng.choice(FACES), size)
    canvas = Image.fromarray(image).convert("RGB" if style == "yellow text" else "L")
    pen = ImageDraw.Draw(canvas)
    pen.fontmode = rng.choice(["1", "L"])
    lines = int(rng.integers(1, 4))
    top = height - int(size * (1.3 * lines + rng.uniform(0.8, 2)))
    fill, ink = {
        "white": (255, 0),
        "inset": (255, 0),
        "grey": (int(rng.integers(50, 150)), 255),
        "pale": (200, 0),
        "black text": (None, 0),
        "white text": (None, 255),
        "yellow text": (None, (255, 255, 0)),
    }.get(style, (0, 255))
    if style == "inset":
        top -= 8
        pen.rectangle([4, top, width - 5, height - 9], fill=fill, outline=ink)
    elif style == "half box":
        pen.rectangle([0, top, width * 0.85, height], fill=fill)
    elif fill is not None:
        outline = ink if style == "framed" else None
        pen.rectangle([0, top, width - 1, height - 1], fill=fill, outline=outline)
    if style == "framed":
        for x in range(0, width, width // 5):
            pen.line([x, top, x, height], fill=ink)
    y = top + size // 2
    if style == "scale only":
        pen.rectangle([width * 0.7, y, width * 0.9, y + size // 3], fill=ink)
    elif style == "corner scale":
        canvas = Image.fromarray(image)
        pen = ImageDraw.Draw(canvas)
        pen.text((width * 0.8, y), "200 nm", fill=ink, font=font)
        pen.rectangle([width * 0.75, y + size * 1.4, width * 0.95, y + size * 1.4 + 4], fill=ink)
    else:
        for line in range(lines):
            pen.text((size, y + 1.3 * size * line), rng.choice(LEGENDS), fill=ink, font=font)
        if style.endswith("text"):
            for x in np.linspace(0.75, 0.97, 11) * width:
                pen.rectangle([x, y - size // 2, x + 2, y], fill=ink)
    drawn = np.asarray(canvas)
    if fill is None or style == "corner scale":
        top = int((np.atleast_3d(drawn) != image[..., None]).any(axis=(1, 2)).argmax())
    return drawn, top


def as_jpeg(image, quality=75):
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, "JPEG", quality=quality)
    return np.asarray(Image.open(buffer))


@pytest.fixture
def draw():
    """The functions above, by name."""
    return type("Draw", (), {f.__name__: staticmethod(f) for f in (picture, with_bar, as_jpeg)})
