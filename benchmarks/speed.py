"""Time `measure` beside other structure-tensor libraries, and its growth and start-up.

    python benchmarks/speed.py [--side 4096] [MICROGRAPH...]

`measure` runs at its defaults, with scale choice, inversion and intervals. Each peer is taken as
far as an angular histogram, in float32 where it allows. Times are the best of several runs.
Each micrograph that you name is tiled to that size, with and without a data bar.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import orientationpy
import structure_tensor
from skimage.feature import structure_tensor as skimage_tensor
from timing import best

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import simulate
from napari_fibre_odf.simulate.clutter import with_data_bar

FIRST_RESULT = (
    "import numpy as np, napari_fibre_odf as odf;"
    "odf.measure(np.random.default_rng(0).integers(0, 255, (1024, 1024), np.uint8), estimator={!r})"
)


def with_structure_tensor(image: np.ndarray) -> np.ndarray:
    tensor = structure_tensor.structure_tensor_2d(image.astype(np.float32), 1.0, 2.0)
    _, vectors = structure_tensor.eig_special_2d(tensor)
    return np.histogram(np.arctan2(vectors[0], vectors[1]), 360, (-np.pi, np.pi))[0]


def with_scikit_image(image: np.ndarray) -> np.ndarray:
    rr, rc, cc = skimage_tensor(image.astype(np.float32), sigma=2, order="rc")
    return np.histogram(np.arctan2(2 * rc, rr - cc), 180, (-np.pi, np.pi))[0]


def with_orientationpy(image: np.ndarray) -> np.ndarray:
    gradients = orientationpy.computeGradient(image.astype(np.float32), mode="gaussian")
    tensor = orientationpy.computeStructureTensor(gradients, sigma=2)
    return np.histogram(orientationpy.computeOrientation(tensor)["theta"], 180, (-90, 90))[0]


PEERS = {
    "structure-tensor": with_structure_tensor,
    "scikit-image": with_scikit_image,
    "orientationpy": with_orientationpy,
}


def fibres(side: int, radius: float = 2.5) -> np.ndarray:
    tile = simulate((1024, 1024), imaging="section", radius=radius, length=80 * radius).image
    return np.pad(tile, (0, max(side - 1024, 0)), "symmetric")[:side, :side].copy()


def ours(image: np.ndarray, imaging: str | None = None) -> list[float]:
    return [
        best(partial(odf.measure, image, estimator=each, imaging=imaging), 3) for each in ESTIMATORS
    ]


def tiled(path: Path, side: int) -> np.ndarray:
    """A real texture: up to 1024² of the picture above its data bar, mirrored until it fills."""
    plane = odf.read_image(path).planes[0].data
    grey = np.atleast_3d(plane[: min(odf.find_rows_used(plane), 1024), :1024])[..., :3].mean(axis=2)
    tile = (255 * (grey - grey.min()) / np.ptp(grey)).astype(np.uint8)
    return np.pad(tile, [(0, side - length) for length in tile.shape], "symmetric")


def cases(side: int, paths: list[Path]) -> Iterator[tuple[str, tuple[np.ndarray, str | None]]]:
    for path in paths:
        image = tiled(path, side)
        yield path.name, (image, None)
        barred = with_data_bar(image[: -side // 16], side // 16, 0, 255)
        yield f"{path.name}, with a data bar", (barred, None)
    for length in (1024, round(side * 10**0.5)):
        yield "fibre radius 2.5 px", (fibres(length), None)
    for radius in (0.8, 1.6, 2.5, 6, 20):
        yield f"fibre radius {radius} px", (fibres(side, radius), None)
    ground = np.random.default_rng(0).integers(10, 20, (side, side), np.uint8)
    yarn = np.where(np.abs(np.arange(side) - side / 2)[:, None] < 0.3 * side, fibres(side), ground)
    yield "a yarn on a background", (yarn, None)
    yield "with a data bar", (with_data_bar(fibres(side)[: -side // 16], side // 16, 0, 255), None)
    for imaging in ("shg", "cut"):
        tile = simulate((1024, 1024), imaging=imaging, cover=0.8).image
        yield imaging, (np.pad(tile, (0, max(side - 1024, 0)), "symmetric"), imaging)


def start_up(estimator: str) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        run = partial(
            subprocess.run,
            [sys.executable, "-c", FIRST_RESULT.format(estimator)],
            env={**os.environ, "NUMBA_CACHE_DIR": cache},
            check=True,
        )
        return [best(run, 1), best(run, 3)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=4096)
    parser.add_argument("micrographs", nargs="*", type=Path)
    args = parser.parse_args()
    side = args.side

    image, pictures = fibres(side), list(cases(side, args.micrographs))
    # Taking turns spreads any slow spell of the machine over all of them.
    rounds = [
        (
            [best(partial(peer, image), 1) for peer in PEERS.values()],
            [ours(*picture) for _, picture in pictures],
        )
        for _ in range(5)
    ]
    theirs, own = (np.min(each, axis=0) for each in zip(*rounds, strict=True))
    for name, seconds in zip(PEERS, theirs, strict=True):
        print(f"{name}, {side}², uint8: {seconds:.2f} s")
    print("\n| seconds (speed against the fastest peer) | structure tensor | FFT |\n|---|---|---|")
    for (name, (picture, _)), times in zip(pictures, own, strict=True):
        cells = [f"{t:.3f}" + f" ({theirs.min() / t:.0f}×)" * (len(picture) == side) for t in times]
        print(f"| {len(picture)}², {name} | {' | '.join(cells)} |")
    first, later = zip(*map(start_up, ESTIMATORS), strict=True)
    print(f"| new process to first result, compiling | {first[0]:.1f} | {first[1]:.1f} |")
    print(f"| new process to first result, compiled | {later[0]:.1f} | {later[1]:.1f} |")
    command = [sys.executable, "-m", "napari_fibre_odf", "--help"]
    seconds = best(partial(subprocess.run, command, capture_output=True, check=True), 3)
    print(f"\nfibre-odf --help: {seconds:.2f} s")


if __name__ == "__main__":
    main()
