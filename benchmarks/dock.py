"""Time the dock, in a real viewer, on a 1024² image: its first result, and changed settings.

xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/dock.py
"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from typing import Any

import napari
import numpy as np
from qtpy.QtWidgets import QApplication

import napari_fibre_odf as odf

CHANGES = {
    "estimator": ["fft", "structure-tensor"],
    "imaging": ["section", "surface"],
    "axis": [10.0, 20.0],
}


def time_change(dock: Any, **setting: Any) -> float:
    before, start = dock.session.shown, time.perf_counter()
    dock.session.set(**setting)
    while dock.session.shown is before or dock.controller.is_busy:
        QApplication.processEvents()
        time.sleep(0.002)
    QApplication.processEvents()  # the repaint
    return time.perf_counter() - start


def time_first_result() -> None:
    """From opening the dock, and pressing Measure at once, to the result."""
    viewer = napari.Viewer()
    viewer.add_image(np.random.default_rng(0).integers(0, 255, (1024, 1024), np.uint8))
    start = time.perf_counter()
    _, dock = viewer.window.add_plugin_dock_widget("napari-fibre-odf")
    time_change(dock, live=True)
    print(f"first result on a new install: {time.perf_counter() - start:.1f} s")
    viewer.close()


def main() -> None:
    if "--first" in sys.argv:
        return time_first_result()
    with tempfile.TemporaryDirectory() as cache:
        empty = {**os.environ, "NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, __file__, "--first"], env=empty, check=True)
    viewer = napari.Viewer()
    viewer.add_image(odf.simulate.simulate().image)
    _, dock = viewer.window.add_plugin_dock_widget("napari-fibre-odf")
    time_change(dock, live=True)
    for name, values in CHANGES.items():
        turns = cycle(values)
        times = [time_change(dock, **{name: next(turns)}) for _ in range(12)]
        print(f"{name}: {np.median(times):.2f} s")
    viewer.close()


if __name__ == "__main__":
    main()
