"""Time the dock, in a real viewer, from a changed setting to redrawn plots on a 1024² image.

xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/dock.py
"""

import time
from itertools import cycle
from typing import Any

import napari
import numpy as np
from qtpy.QtWidgets import QApplication

from napari_fibre_odf.simulate import simulate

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


def main() -> None:
    viewer = napari.Viewer()
    viewer.add_image(simulate().image)
    _, dock = viewer.window.add_plugin_dock_widget("napari-fibre-odf")
    time_change(dock, live=True)
    for name, values in CHANGES.items():
        turns = cycle(values)
        times = [time_change(dock, **{name: next(turns)}) for _ in range(12)]
        print(f"{name}: {np.median(times):.2f} s")
    viewer.close()


if __name__ == "__main__":
    main()
