"""Peak resident memory of a process that measures one huge image, stored in several ways.

    python benchmarks/memory.py [--side 20480] [--micrograph FILE]

It needs Linux, zarr, and about 3 GB in the temporary folder.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
import zarr
from PIL import Image

from napari_fibre_odf.simulate import simulate

SOURCES = {
    "in memory": "np.load('image.npy')",
    "memory-mapped": "np.load('image.npy', mmap_mode='r')",
    "zarr": "zarr.open_array('image.zarr')",
    "dask": "dask.array.from_zarr('image.zarr')",
    "tiled TIFF": "odf.read_image('image.tif').planes[0].data",
}
PROGRAM = """
import re, time, dask.array, numpy as np, zarr, napari_fibre_odf as odf
def peak(): return int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) // 1000
odf.measure(np.random.default_rng(0).random((99, 99)), estimator={estimator!r})
image = {source}
before, start = peak(), time.perf_counter()
hermans = odf.measure(image, estimator={estimator!r}, threads={threads}).hermans
print(f'{{peak()}} | {{peak() - before}} | {{time.perf_counter() - start:.1f}} | {{hermans:.9f}} |')
"""
COMMAND = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
command = ['-m', 'napari_fibre_odf', 'measure', 'image.tif', '--json', '--estimator', {!r}]
(row,) = json.loads(subprocess.check_output([sys.executable, *command]))
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1000
print(peak, '| |', round(time.perf_counter() - start, 1), '|', round(row['P2'], 9), '|')
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=20_480)
    parser.add_argument("--estimator", default="structure-tensor")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--micrograph", type=Path, help="an 8-bit picture to tile")
    args = parser.parse_args()
    tile = simulate(imaging="section").image
    if args.micrograph:
        tile = np.asarray(Image.open(args.micrograph).convert("L"))
    image = np.pad(tile * np.uint16(200), [(0, args.side - n) for n in tile.shape], "symmetric")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "image.npy", image)
        zarr.create_array(folder / "image.zarr", data=image, chunks=(2048, 2048))
        tifffile.imwrite(folder / "image.tif", image, tile=(512, 512))
        print("| source | process, MB | added by `measure`, MB | seconds | ⟨P2⟩ |")
        print("|---" * 5 + "|")
        for label, source in SOURCES.items():
            program = PROGRAM.format(source=source, estimator=args.estimator, threads=args.threads)
            print(f"| {label} | ", end="", flush=True)
            subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
        print("| tiled TIFF, command line | ", end="", flush=True)
        subprocess.run(
            [sys.executable, "-c", COMMAND.format(args.estimator)], cwd=folder, check=True
        )


if __name__ == "__main__":
    main()
