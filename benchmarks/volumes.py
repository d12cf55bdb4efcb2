"""Accuracy, speed and memory of `measure_volume`.

python benchmarks/volumes.py accuracy|views|speed
python benchmarks/volumes.py memory [SIDE]
"""

import argparse
import resource
import time
from functools import partial
from typing import Any

import numpy as np
from scenes import HELD_OUT_SEED
from timing import best

import napari_fibre_odf as odf
from napari_fibre_odf.simulate import simulate_volume

SIDE = 160
KINDS = {
    "fibres fill 2 to 10%": {"fill": (0.02, 0.1)},
    "the same, brightness varying by up to 50%": {"fill": (0.02, 0.1), "uneven": (-0.3, 0.5)},
    "fibres fill 10 to 20%": {"fill": (0.1, 0.2)},
    "the same, brightness varying": {"fill": (0.1, 0.2), "uneven": (-0.3, 0.5)},
}


def random_volume(seed: int, **ranges: tuple[float, float]) -> Any:
    rng = np.random.default_rng(seed)
    depth = rng.choice([1, 1, 1.5, 2])
    return simulate_volume(
        (round(SIDE / depth), SIDE, SIDE),
        hermans=rng.uniform(0, 0.9),
        director=tuple(rng.normal(size=3)),
        radius=rng.uniform(1.5, 3.5),
        length=rng.choice([60, 120, 200]),
        persistence=rng.choice([None, 60, 200]),
        depth=depth,
        dark=seed % 2 == 1,
        seed=seed,
        **{name: rng.uniform(*ends) for name, ends in ranges.items()},
    )


def accuracy() -> None:
    print(
        "| 25 volumes each | RMS | worst | range holds | called `biaxial` |\n|---|---|---|---|---|"
    )
    for number, (name, ranges) in enumerate(KINDS.items()):
        errors, held, biaxial = [], [], []
        for seed in range(HELD_OUT_SEED + 25 * number, HELD_OUT_SEED + 25 * (number + 1)):
            sample = random_volume(seed, **ranges)
            result = odf.measure_volume(sample.voxels, spacing=sample.spacing)
            errors.append(result.hermans - sample.hermans)
            held.append(result.hermans_range[0] < sample.hermans < result.hermans_range[1])
            biaxial.append(any(each.code == "biaxial" for each in result.warnings))
        rms, worst = np.sqrt(np.mean(np.square(errors))), np.abs(errors).max()
        print(f"| {name} | {rms:.3f} | {worst:.3f} | {sum(held)} | {sum(biaxial)} |")


def views() -> None:
    print("| volume | true | direct | projections | their mean | cuts | their mean |")
    print("|---" * 7 + "|")
    for hermans, flattening in ((0.2, 0), (0.5, 0), (0.8, 0), (0.4, 0.75)):
        sample = simulate_volume(
            (192,) * 3, hermans=hermans, flattening=flattening, radius=2.5, seed=HELD_OUT_SEED
        )
        cells = []
        for kind in ("projection", "cut"):
            result = odf.measure_volume(sample.voxels, spacing=sample.spacing, views=kind)
            each = result.settings["one_view"]
            cells += [f"{min(each['P2']):.2f} to {max(each['P2']):.2f}", f"{each['mean']:.2f}"]
        name = "biaxial" if flattening else "axisymmetric"
        print(f"| {name} | {sample.hermans:.2f} | {result.hermans:.2f} | {' | '.join(cells)} |")


def speed() -> None:
    from structure_tensor import eig_special_3d, structure_tensor_3d

    def peer(voxels: np.ndarray) -> object:
        return eig_special_3d(structure_tensor_3d(voxels.astype(np.float32), 1.2, 2.0))

    volumes = {r: simulate_volume((256,) * 3, radius=r).voxels for r in (1.5, 2.5, 5)}
    theirs = best(partial(peer, volumes[2.5]), 2)
    print(f"structure-tensor: {theirs:.2f} s")
    for radius, voxels in volumes.items():
        ours = best(partial(odf.measure_volume, voxels), 5)
        print(f"measure_volume, radius {radius}: {ours:.2f} s, {theirs / ours:.0f} times as fast")


class Repeated:
    """A lazy volume that repeats a small one."""

    def __init__(self, block: np.ndarray, side: int) -> None:
        self.block, self.shape, self.dtype = block, (side,) * 3, block.dtype

    def __getitem__(self, box: tuple[slice, ...]) -> np.ndarray:
        values = self.block
        for axis, part in enumerate(box):
            values = values.take(np.arange(part.start, part.stop), axis, mode="wrap")
        return values


def memory(side: int) -> None:
    block = simulate_volume((SIDE,) * 3).voxels.astype(np.uint16)
    odf.measure_volume(block)
    start = time.perf_counter()
    result = odf.measure_volume(Repeated(block, side))
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{side}³: {seconds:.1f} s, peak of the process {peak:.0f} MB, ⟨P2⟩ {result.hermans:.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["accuracy", "views", "speed", "memory"])
    parser.add_argument("side", nargs="?", type=int, default=1500)
    args = parser.parse_args()
    runs = {"accuracy": accuracy, "views": views, "speed": speed}
    runs.get(args.what, lambda: memory(args.side))()
