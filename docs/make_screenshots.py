"""Regenerate the screenshots in docs/images from the simulated samples.

xvfb-run -s "-screen 0 1920x1080x24" python docs/make_screenshots.py
"""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

IMAGES = Path(__file__).parent / "images"


def settle(dock: Any) -> None:
    from qtpy.QtWidgets import QApplication

    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.4:
        QApplication.processEvents()
        time.sleep(0.005)
        if dock.controller.is_busy:
            quiet_since = time.monotonic()


def shoot(dock: Any, name: str, widget: Any = None) -> None:
    settle(dock)
    (widget or dock.window()).grab().save(str(IMAGES / f"dock-{name}.png"))


def first_view(viewer: Any, dock: Any) -> None:
    dock.result.welcome.sample.click()
    settle(dock)
    viewer.reset_view()
    shoot(dock, "main")


def maps(viewer: Any, dock: Any) -> None:
    dock.tabs.select(dock.maps)
    viewer.window.resize(1440, 720)
    outline = [(60, 330), (60, 1140), (840, 1140), (840, 60), (400, 60)]
    region = viewer.add_shapes(
        [outline], shape_type="polygon", name="yarn", face_color="transparent", edge_width=3
    )
    dock.controls.region_fold.header.setChecked(True)
    dock.session.set(region=region, overlays=frozenset({"colour", "vectors"}))
    dock.controls.measure.click()
    settle(dock)
    viewer.reset_view()
    shoot(dock, "maps")
    dock.controls.region_fold.header.setChecked(False)
    dock.session.set(overlays=frozenset())
    viewer.layers.remove(region)
    viewer.window.resize(1720, 1040)


def compare(viewer: Any, dock: Any, scratch: Path) -> None:
    from napari_fibre_odf.simulate import simulate

    dock.tabs.select(dock.compare)
    for name, hermans in (("as spun", 0.45), ("drawn", 0.75)):
        viewer.layers.clear()
        viewer.add_image(simulate((900, 1200), hermans=hermans, axis=10).image, name=name)
        dock.controls.measure.click()
        settle(dock)
        dock.compare.keep.click()
    azimuth = np.arange(0, 360, 2)
    counts = np.random.default_rng(0).poisson(
        200 + 4000 * np.exp(-6 * np.cos(np.radians(azimuth)) ** 2)
    )
    np.savetxt(scratch / "simulated scan.dat", np.c_[azimuth, counts], fmt="%d")
    dialog = dock.compare.read_table(scratch / "simulated scan.dat")
    dialog.options["scan"].native.setCurrentText("equatorial")
    dialog.options["background"].value = "200"
    shoot(dock, "table", dialog)
    dialog.add_one.click()
    shoot(dock, "compare", dock)


def planes(viewer: Any, dock: Any) -> None:
    from napari_fibre_odf.simulate import simulate

    viewer.layers.clear()
    orders = 0.4 + 0.45 * np.linspace(-1, 1, 11) ** 2
    stack = [
        simulate((640, 640), imaging="section", hermans=order, seed=seed).image
        for seed, order in enumerate(orders)
    ]
    viewer.add_image(np.array(stack), name="skin to skin")
    dock.session.set(imaging="section")
    dock.tabs.select(dock.planes)
    dock.planes.run.click()
    settle(dock)
    viewer.window.resize(1720, 680)
    shoot(dock, "planes", dock)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NAPARI_CONFIG"] = str(Path(scratch) / "settings.yaml")
        import napari

        IMAGES.mkdir(exist_ok=True)
        viewer = napari.Viewer()
        viewer.window.resize(1720, 1040)
        _, dock = viewer.window.add_plugin_dock_widget("napari-fibre-odf")
        first_view(viewer, dock)
        maps(viewer, dock)
        compare(viewer, dock, Path(scratch))
        planes(viewer, dock)
        viewer.close()


if __name__ == "__main__":
    main()
