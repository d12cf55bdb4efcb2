"""How far ⟨P2⟩ moves under harmless changes, how often intervals cover, and warnings fire.

python benchmarks/reliability.py changes [IMAGE...]
python benchmarks/reliability.py intervals
python benchmarks/reliability.py warnings
"""

import argparse
import io
from collections import Counter
from multiprocessing import Pool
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
    Image.fromarray(grey).save(stream, "JPEG", quality=85)
    return np.asarray(Image.open(stream))


CHANGES = {
    "a crop of one or three pixels": lambda a: a[1:, 3:-3],
    "90° turn": np.rot90,
    "flip": np.flipud,
    "gain, offset and dtype": lambda a: (a * 0.37 + 11 * a.std()).astype(np.float32),
    "inverted contrast": np.negative,
    "black margin": lambda a: np.pad(a, ((40, 200), (150, 0))),
    "white margin": lambda a: np.pad(a, 60, constant_values=a.max()),
    "enlargement by 1.6": lambda a: ndimage.zoom(a, 1.6),
    "JPEG, quality 85": as_jpeg,
    "noise, signal-to-noise 5": lambda a: (
        a + np.random.default_rng(0).normal(0, a.std() / 5, a.shape)
    ),
}


def moves(source: Path | int) -> np.ndarray:
    """``[change, estimator]`` for a whole file, bars and all, or for the scene with that seed."""
    if isinstance(source, Path):
        plane = np.asarray(odf.read_image(source).planes[0].data)
        image = plane[..., :3].mean(axis=2) if plane.ndim == 3 else plane * 1.0
    else:
        image = simulate(**random_scene(source)).image * 1.0
    found = [
        [odf.measure(picture, estimator=each, threads=1).hermans for each in ESTIMATORS]
        for picture in (image, *(change(image) for change in CHANGES.values()))
    ]
    return np.abs(np.subtract(found[1:], found[0]))


def changes(paths: list[Path]) -> None:
    with Pool() as pool:
        found = np.array(pool.map(moves, paths or range(HELD_OUT_SEED, HELD_OUT_SEED + 24), 1))
    print(f"| move of ⟨P2⟩ in {len(found)} pictures | tensor, RMS | worst | FFT, RMS | worst |")
    print("|---" * 5 + "|")
    for name, moved in zip(CHANGES, found.swapaxes(0, 1), strict=True):
        cells = (f"{np.sqrt(np.mean(each**2)):.3f} | {each.max():.3f}" for each in moved.T)
        print(f"| {name} | {' | '.join(cells)} |")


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


def treated(seed: int) -> tuple[float, list[tuple[float, list[str]]]]:
    sample = simulate(**random_scene(seed))
    results = [
        odf.measure(sample.image, estimator=each, imaging=sample.imaging, threads=1)
        for each in ESTIMATORS
    ]
    return sample.hermans, [(r.correction, [w.code for w in r.warnings]) for r in results]


def warnings() -> None:
    with Pool() as pool:
        found = pool.map(treated, range(HELD_OUT_SEED, HELD_OUT_SEED + 210), 1)
    for k, estimator in enumerate(ESTIMATORS):
        good = [each[k][1] for hermans, each in found if hermans > 0.15]
        raised = Counter(code for codes in good for code in codes)
        corrections = np.abs([each[k][0] for _, each in found])
        print(f"{estimator}: of {len(good)} aligned images, {dict(raised) or 'no warnings'}")
        print(f"  of all {len(found)}, the largest correction is {corrections.max():.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["changes", "intervals", "warnings"])
    parser.add_argument("images", nargs="*", type=Path)
    args = parser.parse_args()
    {"changes": lambda: changes(args.images), "intervals": intervals, "warnings": warnings}[
        args.what
    ]()
