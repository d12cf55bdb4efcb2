"""Score ⟨P2⟩ and ⟨P4⟩ against known truth, beside orientationpy.

    python benchmarks/accuracy.py                  a simulated set
    python benchmarks/accuracy.py FOLDER           images listed in FOLDER/truth.csv

truth.csv needs the columns file, imaging, axis_deg, P2 and P4.
"""

import argparse
import csv
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scenes import HELD_OUT_SEED, random_scene
from tqdm import tqdm

import napari_fibre_odf as odf
from napari_fibre_odf.simulate import simulate

IMAGING_MODES = ("surface", "transmission", "section")


class Case(NamedTuple):
    image: np.ndarray
    imaging: str
    axis: float
    truth: tuple[float, float]


def ours(estimator: str, told: bool) -> Callable[[Case], odf.Result]:
    return lambda case: odf.measure(
        case.image, estimator=estimator, imaging=case.imaging if told else None, axis=case.axis
    )


def orientationpy_histogram(case: Case) -> odf.Result:
    import orientationpy

    gradients = orientationpy.computeGradient(case.image.astype(float), mode="splines")
    tensor = orientationpy.computeStructureTensor(gradients, sigma=2)
    theta = orientationpy.computeOrientation(tensor)["theta"]
    counts, edges = np.histogram(theta, 180, (-90, 90))
    return odf.from_histogram(edges[1:] - 0.5, counts, axis=case.axis)


METHODS = {
    "structure tensor (default)": ours("structure-tensor", told=False),
    "structure tensor, imaging given": ours("structure-tensor", told=True),
    "FFT": ours("fft", told=False),
    "FFT, imaging given": ours("fft", told=True),
}


def simulated(count: int) -> Iterator[Case]:
    for seed in range(HELD_OUT_SEED, HELD_OUT_SEED + count):
        sample = simulate(**random_scene(seed))
        yield Case(sample.image, sample.imaging, sample.axis, (sample.hermans, sample.legendre[4]))


def listed(folder: Path) -> Iterator[Case]:
    with (folder / "truth.csv").open(encoding="utf-8-sig", newline="") as stream:
        for row in csv.DictReader(stream):
            image = odf.read_image(folder / row["file"]).planes[0].data
            truth = (float(row["P2"]), float(row["P4"]))
            yield Case(np.asarray(image[:, :]), row["imaging"], float(row["axis_deg"]), truth)


def rms(errors: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(errors**2)):.3f}" if len(errors) else "–"


def draw(names: list[str], truth: np.ndarray, found: np.ndarray, modes: np.ndarray) -> Figure:
    figure = Figure(figsize=(2.7 * len(names), 3.1), layout="constrained")
    panels = figure.subplots(1, len(names), sharex=True, sharey=True)
    for panel, name, values in zip(panels, names, found, strict=True):
        panel.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
        for mode, marker in zip(IMAGING_MODES, "os^", strict=True):
            chosen = modes == mode
            panel.plot(truth[chosen], values[chosen], marker, markersize=2.5, label=mode)
        panel.set(title=name, xlabel="true ⟨P2⟩", aspect="equal")
        panel.title.set_fontsize(10)
    panels[0].set_ylabel("measured ⟨P2⟩")
    panels[0].legend(frameon=False, fontsize=8)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--count", type=int, default=150, help="simulated images")
    parser.add_argument("--plot", type=Path, help="save measured against true here")
    args = parser.parse_args()
    methods = dict(METHODS)
    if find_spec("orientationpy"):
        methods["orientationpy, σ = 2"] = orientationpy_histogram
    else:
        print("orientationpy is not installed, so it is left out.")

    truths, imaging, rows = [], [], []
    for case in tqdm(listed(args.folder) if args.folder else simulated(args.count), disable=None):
        truths.append(case.truth)
        imaging.append(case.imaging)
        rows.append([method(case).legendre[[2, 4]] for method in methods.values()])
    truth, modes, found = np.array(truths), np.array(imaging), np.array(rows).swapaxes(0, 1)

    print(f"{len(truth)} images\n")
    print(f"| method | RMS ⟨P2⟩ | worst | RMS ⟨P4⟩ | {' | '.join(IMAGING_MODES)} |")
    print("|---" * 7 + "|")
    for name, errors in zip(methods, found - truth, strict=True):
        second, fourth = errors.T
        by_mode = " | ".join(rms(second[modes == mode]) for mode in IMAGING_MODES)
        print(
            f"| {name} | {rms(second)} | {np.abs(second).max():.3f} | {rms(fourth)} | {by_mode} |"
        )
    if args.plot:
        draw(list(methods), truth[:, 0], found[..., 0], modes).savefig(args.plot, dpi=110)


if __name__ == "__main__":
    main()
