"""Time a lazy image against decoding it whole and then measuring it in memory.

    python benchmarks/lazy.py [--sides 4096 12953]

It needs zarr. Decoding is by the format's own library, on all cores.
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import tifffile
import zarr
from timing import best

import napari_fibre_odf as odf
from napari_fibre_odf.simulate import simulate


def sources(image: np.ndarray, folder: Path) -> dict[str, tuple[Callable[[], Any], ...]]:
    """For each way of storing `image`: how to open it lazily, and how to decode it."""
    found: dict[str, tuple[Callable[[], Any], ...]] = {}
    for side in (512, 2048):
        array = zarr.create_array(folder / f"{side}.zarr", data=image, chunks=(side, side))
        lazy = dask.array.from_zarr(array)
        found[f"zarr, {side}² chunks"] = (lambda a=array: a, lambda a=array: a[:])
        found[f"dask on zarr, {side}² chunks"] = (lambda a=lazy: a, lazy.compute)
    layouts = {
        "TIFF, plain": {},
        "TIFF, plain tiles": {"tile": (512, 512)},
        "TIFF, deflated tiles": {"tile": (256, 256), "compression": "zlib"},
        "TIFF, LZW strips": {"compression": "lzw"},
    }
    for number, (name, options) in enumerate(layouts.items()):
        path = folder / f"{number}.tif"
        tifffile.imwrite(path, image, **options)
        decode = partial(tifffile.imread, path, maxworkers=8)
        found[name] = (lambda path=path: odf.read_image(path).data, decode)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sides", type=int, nargs="+", default=[4096, 12953])
    tile = simulate(imaging="section").image.astype(np.uint16) * 200
    print("| side | source | decoding, s | in memory, s | lazy, s | lazy over their sum |")
    print("|---" * 6 + "|")
    for side in parser.parse_args().sides:
        image = np.pad(tile, (0, side - len(tile)), "symmetric")
        in_memory = best(partial(odf.measure, image))
        with tempfile.TemporaryDirectory() as folder:
            for name, (opened, decode) in sources(image, Path(folder)).items():
                decoding, lazy = best(decode), best(lambda opened=opened: odf.measure(opened()))
                times = f"{decoding:.2f} | {in_memory:.2f} | {lazy:.2f}"
                print(f"| {side} | {name} | {times} | {lazy / (decoding + in_memory):.2f} |")


if __name__ == "__main__":
    main()
