"""How far ⟨T2⟩ moves under harmless changes, how often intervals cover, and warnings fire.

python benchmarks/reliability.py changes [IMAGE...]
python benchmarks/reliability.py intervals
python benchmarks/reliability.py warnings
"""

import argparse
import io
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image
from scenes import HELD_OUT_SEED, random_scene
from scipy import ndimage

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import simulate

FIELDS_OF_VIEW = 100
SPECIMENS = {
    "surface, fibres 300 px": {"imaging": "surface", "hermans": 0.5, "length": 300},
    "surface, fibres 1500 px": {"imaging": "surface", "length": 1500, "cover": 0.8, "axis": -20},
    "transmission, fibres 100 px": {
        "imaging": "transmission",
        "hermans": 0.8,
        "length": 100,
        "axis": 45,
    },
    "transmission, fibres 1200 px": {"imaging": "transmission", "hermans": 0.95, "length": 1200},
    "section, noisy": {"imaging": "section", "hermans": 0.7, "snr": 3, "axis": 10},
}


def as_jpeg(image: np.ndarray) -> np.ndarray:
    stream = io.BytesIO()
    grey = np.rint(255 * (image - image.min()) / np.ptp(image)).astype(np.uint8)
    Image.fromarray(grey).save(stream, "JPEG", quality=75)
    return np.asarray(Image.open(stream))


CHANGES = {
    "90° turn": np.rot90,
    "flip": np.fliplr,
    "gain, offset and dtype": lambda a: (a * 0.37 + 11 * a.std()).astype(np.float32),
    "inverted contrast": np.negative,
    "blank surround": lambda a: np.pad(a, ((40, 200), (150, 0))),
    "twofold enlargement, cubic": lambda a: ndimage.zoom(a, 2, order=3),
    "twofold enlargement, linear": lambda a: ndimage.zoom(a, 2, order=1),
    "JPEG, quality 75": as_jpeg,
    "noise, signal-to-noise 3": lambda a: (
        a + np.random.default_rng(0).normal(0, a.std() / 3, a.shape)
    ),
}


def first_plane(path: Path) -> np.ndarray:
    plane = np.asarray(odf.read_image(path).planes[0].data[:, :])
    plane = plane[: odf.find_rows_used(plane, path)]
    return plane[..., :3].mean(axis=2) if plane.ndim == 3 else plane * 1.0


def changes(paths: list[Path]) -> None:
    images = [first_plane(path) for path in paths] or [
        simulate(**random_scene(HELD_OUT_SEED + k)).image * 1.0 for k in range(24)
    ]

    def t2(image: np.ndarray) -> np.ndarray:
        return np.array([odf.measure(image, estimator=each).chebyshev[2] for each in ESTIMATORS])

    before = [t2(image) for image in images]
    print("| largest change in ⟨T2⟩ | structure tensor | FFT |\n|---|---|---|")
    for name, change in CHANGES.items():
        tensor, fft = np.abs(np.subtract([t2(change(image)) for image in images], before)).max(
            axis=0
        )
        print(f"| {name} | {tensor:.3f} | {fft:.3f} |")


def intervals() -> None:
    print("| specimen | estimator | ⟨P2⟩ | ⟨P4⟩ | axis |\n|---|---|---|---|---|")
    for name, scene in SPECIMENS.items():
        seeds = range(HELD_OUT_SEED, HELD_OUT_SEED + FIELDS_OF_VIEW)
        images = [simulate((768, 768), seed=seed, **scene).image for seed in seeds]
        for estimator in ESTIMATORS:
            results = [odf.measure(image, estimator=estimator) for image in images]
            values = np.array([[*each.legendre[[2, 4]], each.axis] for each in results])
            ends = np.array(
                [[*each.legendre_interval[[2, 4]], each.axis_interval] for each in results]
            )
            mean = values.mean(axis=0)
            covered = ((ends[..., 0] < mean) & (mean < ends[..., 1])).mean(axis=0)
            width = np.diff(ends)[..., 0].mean(axis=0) / (2 * 1.96 * values.std(axis=0, ddof=1))
            cells = " | ".join(f"{c:.0%}, ×{w:.2f}" for c, w in zip(covered, width, strict=True))
            print(f"| {name} | {estimator} | {cells} |")


def warnings() -> None:
    samples = (simulate(**random_scene(HELD_OUT_SEED + k)) for k in range(150))
    good = [sample.image for sample in samples if sample.hermans > 0.15]
    for estimator in ESTIMATORS:
        results = [odf.measure(image, estimator=estimator) for image in good]
        raised = Counter(warning.code for result in results for warning in result.warnings)
        print(f"{estimator}: of {len(good)} good images, {dict(raised) or 'none'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["changes", "intervals", "warnings"])
    parser.add_argument("images", nargs="*", type=Path)
    args = parser.parse_args()
    {"changes": lambda: changes(args.images), "intervals": intervals, "warnings": warnings}[
        args.what
    ]()
