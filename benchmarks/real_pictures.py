"""Score ⟨P2⟩, its range and the warnings on pictures with the troubles of real ones.

    python benchmarks/real_pictures.py             simulated scenes of each kind
    python benchmarks/real_pictures.py FOLDER      images listed in FOLDER/truth.csv

truth.csv needs the columns file, scene, imaging, axis_deg and P2. The imaging is always given, and
so is the axis, except for simulated yarns.
"""

import argparse
import csv
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scenes import CLUTTERED, HELD_OUT_SEED, TROUBLED, draw

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS

KINDS = {**CLUTTERED, **TROUBLED}
LARGE = 0.07


class Score(NamedTuple):
    scene: str
    error: float
    plain_error: float
    holds: bool
    half_width: float
    warned: bool
    axis_error: float
    twist_error: float


def score(job: tuple[str, int] | dict[str, str], estimator: str) -> Score:
    if isinstance(job, dict):
        scene, imaging, axis, truth = (
            job["scene"],
            job["imaging"],
            float(job["axis_deg"]),
            float(job["P2"]),
        )
        image, twist, given = np.asarray(odf.read_image(job["file"]).planes[0].data), np.nan, axis
    else:
        scene, sample = job[0], draw(KINDS, *job)
        image, imaging, axis, truth = sample.image, sample.imaging, sample.axis, sample.hermans
        twist, given = sample.twist, None if "yarn" in scene else axis
    measure = partial(
        odf.measure, image, estimator=estimator, imaging=imaging, axis=given, threads=1
    )
    result = measure()
    low, high = result.hermans_range
    return Score(
        scene,
        result.hermans - truth,
        measure(find_specimen=False).hermans - truth,
        low <= truth <= high,
        (high - low) / 2,
        bool(result.warnings),
        abs((result.axis - axis + 90) % 180 - 90),
        abs((result.twist or 0.0) - twist),
    )


def line(name: str, scores: list[Score]) -> str:
    error, plain, holds, half, warned, axis, twist = np.array([each[1:] for each in scores]).T
    cells = [
        name,
        f"{np.sqrt(np.mean(error**2)):.3f}",
        f"{np.abs(error).max():.3f}",
        f"{holds.mean():.0%}",
        f"±{np.median(half):.3f}",
        f"{warned.mean():.0%}",
        f"{np.sum((np.abs(error) > LARGE) & (warned == 0))} of {len(error)}",
        f"{np.sqrt(np.mean(plain**2)):.3f}",
        f"{np.abs(error - plain).max():.3f}",
        f"{axis.max():.1f}°",
        f"{twist.max():.1f}°",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--count", type=int, default=20, help="simulated images of each kind")
    parser.add_argument("--estimator", choices=ESTIMATORS, default=ESTIMATORS[0])
    args = parser.parse_args()
    jobs: list = [(kind, HELD_OUT_SEED + k) for kind in KINDS for k in range(args.count)]
    if args.folder:
        with (args.folder / "truth.csv").open(encoding="utf-8-sig", newline="") as stream:
            jobs = [row | {"file": args.folder / row["file"]} for row in csv.DictReader(stream)]
    with Pool() as pool:
        scores = pool.map(partial(score, estimator=args.estimator), jobs, 1)
    print(
        f"| scene | RMS | worst | range holds | its median | warned | over {LARGE} unwarned "
        "| RMS, whole frame | most moved by the search | worst axis | worst twist |"
    )
    print("|---" * 11 + "|")
    for scene in dict.fromkeys(each.scene for each in scores):
        print(line(scene, [each for each in scores if each.scene == scene]))
    print(line("all", scores))


if __name__ == "__main__":
    main()
