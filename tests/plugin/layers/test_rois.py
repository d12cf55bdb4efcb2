"""ImageJ's ROIs, and instruments' files, in the dock."""

import threading

import numpy as np
import pytest
import tifffile
from npe2 import DynamicPlugin, PluginManager
from roifile import ROI_TYPE, ImagejRoi, roiwrite

from napari_fibre_odf.batch import BatchSettings, run_batch
from napari_fibre_odf.io.images import plugins


def save_rois(path, **places):
    oval = ImagejRoi(roitype=ROI_TYPE.OVAL, name="<b>left", left=5, top=8, right=150, bottom=180)
    polygon = ImagejRoi.frompoints([(170, 5), (310, 20), (300, 185), (175, 170)], name="right")
    for name, values in places.items():
        for roi, value in zip((oval, polygon), values, strict=True):
            setattr(roi, name, value)
    roiwrite(path, [oval, polygon])
    return path


@pytest.mark.parametrize("each", [False, True])
@pytest.mark.parametrize(
    "placement", [{}, {"scale": (0.3, 0.3), "translate": (9, -4), "rotate": 20}]
)
def test_the_dock_and_the_command_line_agree(dock, halves, tmp_path, each, placement):
    np.save(tmp_path / "a.npy", halves)
    rois = save_rois(tmp_path / "RoiSet.zip")
    dock.viewer.add_image(halves, **placement)
    dock.answer(rois)
    dock.click(dock.controls.open_rois)
    dock.pick(dock.controls.each_region, "One result each" if each else "together")
    dock.measure()
    rows = list(run_batch([tmp_path / "a.npy"], BatchSettings(mask=rois, each_region=each)))
    results = [each.result for each in dock.session.measurements]
    assert [result.hermans for result in results] == pytest.approx([row["P2"] for row in rows])
    if each:
        assert [result.settings["region"] for result in results] == ["<b>left", "right"]


@pytest.mark.parametrize(("positions", "axes"), [((1, 3), [-50]), ((1, 1), [30, -50])])
def test_rois_of_a_stack(dock, halves, tmp_path, positions, axes):
    dock.viewer.add_image(np.array([halves] * 3), scale=(5, 2, 2), rgb=False)
    dock.viewer.dims.set_current_step(0, 2)
    dock.study.take([save_rois(tmp_path / "a.zip", position=positions)])
    dock.settle()
    dock.pick(dock.controls.each_region, "One result each")
    dock.measure()
    assert [each.result.axis for each in dock.session.measurements] == pytest.approx(axes, abs=3)


@pytest.mark.parametrize("name", ["RoiSet.zip", "cells_RoiSet.zip", "cell.roi"])
def test_napari_opens_rois_as_shapes(viewer, tmp_path, name):
    manager = PluginManager.instance()
    manager.discover()
    ImagejRoi.frompoints([(1, 2), (30, 2), (1, 40)], name="cell").tofile(tmp_path / name)
    (layer,) = viewer.open(tmp_path / name, plugin="napari-fibre-odf")
    assert list(layer.features["name"]) == ["cell"]
    np.testing.assert_array_equal(layer.data[0] + 0.5, [(2, 1), (2, 30), (40, 1)])


def test_a_damaged_roi_file_is_explained(dock, halves, tmp_path):
    (tmp_path / "a.roi").write_text("junk")
    dock.viewer.add_image(halves)
    dock.answer(tmp_path / "a.roi")
    dock.click(dock.controls.open_rois)
    assert "cannot be read as ImageJ ROIs" in dock.message


def test_a_reader_plugin_runs_on_the_gui_thread(dock, streaks, tmp_path, monkeypatch):
    manager, threads = PluginManager(), []
    monkeypatch.setattr(plugins, "_manager", lambda: manager)
    monkeypatch.setattr(PluginManager, "instance", lambda: manager)

    def read(path):
        threads.append(threading.current_thread())
        return [(streaks(45), {"scale": (2, 1)})]

    plugin = DynamicPlugin("stand-in", plugin_manager=manager)
    plugin.contribute.reader(id="stand-in.read", title="Read", filename_patterns=["*.dm4"])(
        lambda path: read
    )
    plugin.register()
    (tmp_path / "a.dm4").write_text("an instrument's file")
    dock.study.take([tmp_path / "a.dm4"])
    dock.settle()
    (row,) = dock.rows
    assert row.values["axis_deg"] > 58
    dock.choose(0)
    assert dock.measure().hermans == pytest.approx(row.values["P2"])
    assert set(threads) == {threading.main_thread()}


def test_a_picture_stored_twice_is_one_plane(dock, streaks, tmp_path):
    PluginManager.instance().discover()
    tifffile.imwrite(tmp_path / "a.tif", np.array([streaks()] * 2), metadata=None)
    dock.viewer.open(tmp_path / "a.tif", plugin="napari")
    dock.measure()
    assert dock.session.settings.source.data.shape == streaks().shape
