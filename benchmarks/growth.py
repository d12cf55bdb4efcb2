"""Time and peak memory of batches at a usual size and at ten times that.

    python benchmarks/growth.py [--planes 200]

Each plane is 128². It needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import tifffile

from napari_fibre_odf.simulate import simulate

RUNS = {
    "a stack": "stack.tif",
    "with a stack of masks": "stack.tif --mask masks.tif",
    "with --pool": "stack.tif --pool",
    "a folder": "images",
    "with a folder of masks": "images --mask masks",
}


def write_inputs(folder: Path, count: int) -> None:
    picture = simulate(radius=1.5).image
    corners = np.random.default_rng(0).integers(0, len(picture) - 128, (count, 2))
    planes = np.array([picture[top : top + 128, left : left + 128] for top, left in corners])
    masks = np.ones_like(planes)
    masks[:, :8] = 0
    for stack, name, pages in (("stack", "images", planes), ("masks", "masks", masks)):
        tifffile.imwrite(folder / f"{stack}.tif", pages, compression="zlib", metadata=None)
        (folder / name).mkdir()
        for number, page in enumerate(pages):
            tifffile.imwrite(folder / name / f"{number}.tif", page)


def measured(folder: str, arguments: str) -> str:
    command = [sys.executable, "-m", "napari_fibre_odf", "measure", *arguments.split()]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return f"{time.perf_counter() - start:.1f} s, {megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--planes", type=int, default=200)
    planes = parser.parse_args().planes
    with tempfile.TemporaryDirectory() as few, tempfile.TemporaryDirectory() as many:
        # In another process, since a command's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as pool:
            list(pool.map(write_inputs, (Path(few), Path(many)), (planes, 10 * planes)))
        measured(few, "images/0.tif")  # so that nothing is compiled while timed
        print(f"| planes of 128² | {planes} | {10 * planes} |\n|---|---|---|")
        for name, arguments in RUNS.items():
            print(f"| {name} | {measured(few, arguments)} | {measured(many, arguments)} |")


if __name__ == "__main__":
    main()
