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


def test_a_row_is_updated_only_by_its_own_region(dock, halves, tmp_path):
    np.save(tmp_path / "a.npy", halves)
    rois = save_rois(tmp_path / "RoiSet.zip")
    dock.study_actions.add_files([str(tmp_path / "a.npy")], mask=rois, each_region=True)
    dock.settle()
    dock.choose(1)
    before = dock.rows[1]
    dock.measure()
    dock.click(dock.study.update_row)
    assert dock.rows[1] is before
    assert "That row is of right" in dock.study.messages.message.text()

    dock.answer(rois)
    dock.click(dock.controls.open_rois)
    dock.pick(dock.controls.each_region, "One result each")
    dock.override(dock.controls.sigma, 2)
    assert dock.measure().settings["region"] == "<b>left"
    dock.click(dock.study.update_row)
    values = dock.rows[1].values
    assert (values["region"], values["sigma_px"]) == ("right", 2)
    assert values["axis_deg"] == pytest.approx(-50, abs=3)


def test_what_is_dropped_and_not_taken_is_named(dock, halves, tmp_path):
    np.save(tmp_path / "a.npy", halves)
    dock.study.take([tmp_path / "a.npy", save_rois(tmp_path / "RoiSet.zip")])
    dock.settle()
    assert len(dock.rows) == 1
    assert "Passed over: RoiSet.zip" in dock.session.status("open").text


def test_rois_of_a_larger_image_are_refused(dock, streaks, tmp_path):
    dock.viewer.add_image(streaks(shape=(192, 160)))
    dock.answer(save_rois(tmp_path / "RoiSet.zip"))
    dock.click(dock.controls.open_rois)
    assert "1 of 2 ROIs lie outside" in dock.message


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
