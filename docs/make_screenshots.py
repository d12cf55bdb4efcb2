"""Regenerate the screenshots in docs/images from the simulated samples.

xvfb-run -s "-screen 0 1920x1080x24" python docs/make_screenshots.py
"""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from napari_fibre_odf.plugin.napari_versions import camera_of

IMAGES = Path(__file__).parent / "images"


def settle(dock: Any) -> None:
    from qtpy.QtWidgets import QApplication

    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.4:
        QApplication.processEvents()
        time.sleep(0.005)
        if dock.is_busy:
            quiet_since = time.monotonic()


def shoot(dock: Any, name: str, widget: Any = None) -> None:
    settle(dock)
    (widget or dock.window()).grab().save(str(IMAGES / f"dock-{name}.png"))


def first_view(viewer: Any, dock: Any) -> None:
    dock.controller.open_sample("twisted-yarn")
    settle(dock)
    viewer.reset_view()
    shoot(dock, "main")


def maps(viewer: Any, dock: Any) -> None:
    dock.tabs.select(dock.maps)
    viewer.window.resize(1440, 720)
    outline = [(330, 260), (170, 1000), (500, 1060), (700, 160)]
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


def study(viewer: Any, dock: Any, scratch: Path) -> None:
    from napari_fibre_odf.simulate.yarn import whole_yarn

    viewer.layers.clear()
    dock.tabs.select(dock.study)
    groups = {"as spun": (0.45, 0), "drawn": (0.78, 0), "twisted": (0.8, 25)}
    for number, (name, (hermans, twist)) in enumerate(groups.items()):
        (scratch / name).mkdir()
        for view in range(4):
            scene = {"hermans": hermans + 0.02 * view, "twist": twist, "seed": 4 * number + view}
            yarn = whole_yarn((700, 900), width=420, axis=5 * view, **scene)
            tifffile.imwrite(scratch / name / f"view {view + 1}.tif", yarn.image)
    dock.study.take([scratch / name for name in groups])
    settle(dock)
    dock.study.table.selectRow(9)
    dock.study.detach.click()
    dock.study.body.resize(1100, 520)
    shoot(dock, "study", dock.study.body)
    dock.study.detach.click()

    azimuth = np.arange(0, 360, 2)
    counts = np.random.default_rng(0).poisson(
        200 + 4000 * np.exp(-6 * np.cos(np.radians(azimuth)) ** 2)
    )
    np.savetxt(scratch / "simulated scan.dat", np.c_[azimuth, counts], fmt="%d")
    dialog = dock.study.read_table(scratch / "simulated scan.dat")
    dialog.options["scan"].native.setCurrentText("equatorial")
    dialog.options["background"].value = "200"
    shoot(dock, "table", dialog)
    dialog.reject()


def volume(viewer: Any, dock: Any) -> None:
    viewer.layers.clear()
    dock.tabs.select(dock.result)
    viewer.open_sample("napari-fibre-odf", "volume")
    viewer.dims.ndisplay = 3
    camera_of(viewer).angles = (10, 25, 20)
    viewer.reset_view(reset_camera_angle=False)
    dock.session.set(views="projection", overlays=frozenset({"vectors"}))
    dock.controls.measure.click()
    shoot(dock, "volume")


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
        study(viewer, dock, Path(scratch))
        volume(viewer, dock)
        viewer.close()


if __name__ == "__main__":
    main()
