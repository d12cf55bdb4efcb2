"""Comparing, pooling, tables, export and batches."""

import csv

import numpy as np
import pytest
import tifffile
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMessageBox

import napari_fibre_odf as odf
from napari_fibre_odf.batch import BatchSettings, run_batch
from napari_fibre_odf.io.export import table_text

AZIMUTH = np.arange(0, 360, 2)
SCAN = 50 + 400 * np.exp(4 * (np.cos(np.radians(2 * (AZIMUTH - 90))) - 1))


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def fields(dock, viewer, streaks):
    """Three results, kept."""
    images = [streaks(seed=seed) for seed in range(3)]
    for image in images:
        viewer.add_image(image, name="field")
        dock.measure()
        dock.click(dock.compare.keep)
    return [odf.measure(image) for image in images]


def test_overlay_rename_untick_and_remove(dock, fields):
    compare = dock.compare
    dock.widget.show()
    dock.tabs.select(compare)
    compare.list.item(0, 0).setText("_$a")
    compare.list.item(1, 0).setText("_$a")
    compare.list.item(2, 0).setCheckState(Qt.CheckState.Unchecked)
    axes = compare.chart.plots.f_axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["_$a", "_$a (2)"]
    theta, f = axes.lines[-1].get_data()
    np.testing.assert_allclose(f, fields[1].f(theta))
    compare.list.selectRow(0)
    dock.click(compare.view)
    dock.assert_shows(fields[0])
    dock.click(compare.remove)
    assert [entry.name for entry in dock.session.ticked] == ["_$a (2)"]


def test_difference(dock, fields):
    dock.compare.second.native.setCurrentIndex(2)
    value, interval = odf.difference(fields[0], fields[2])
    text = dock.compare.difference.text().replace("−", "-")
    assert f"{value:z.3f} (95%: {interval[0]:z.3f} to {interval[1]:z.3f})" in text


def test_pool(dock, fields, tmp_path):
    dock.click(dock.compare.pool)
    assert [entry.name for entry in dock.session.ticked] == ["pool of 3"]
    dock.compare.list.selectRow(3)
    dock.click(dock.compare.view)
    dock.assert_shows(odf.pool(fields))
    dock.assert_script_agrees()
    dock.answer(tmp_path / "list.csv")
    dock.click(dock.compare.save_list)
    expected = [result.hermans for result in (*fields, odf.pool(fields))]
    assert [float(row["P2"]) for row in read_rows(tmp_path / "list.csv")] == pytest.approx(expected)


def test_an_xray_scan_joins_the_list_with_its_options(dock, fields, tmp_path):
    path = tmp_path / "scan.dat"
    np.savetxt(path, np.c_[AZIMUTH, SCAN])
    dock.answer(path)
    dock.click(dock.compare.open_table)
    dialog = dock.compare.dialog
    dialog.options["background"].value = "fifty"
    assert "must be a number" in dialog.description.text()
    assert not dialog.add_one.isEnabled()
    dialog.options["background"].value = "50"
    dock.pick(dialog.options["scan"], "equatorial")
    dock.settle()
    (table,) = odf.read_table(path, scan="equatorial", background=50)
    assert table.description.split(".")[0] in dialog.description.text()
    dock.click(dialog.add_one)
    dock.compare.list.selectRow(3)
    dock.click(dock.compare.view)
    dock.assert_shows(table.invert())
    dock.override(dock.controls.order, 10)
    dock.settle()
    dock.assert_shows(table.invert(order=10))
    dock.assert_script_agrees()
    dock.answer(tmp_path / "both.pdf")
    dock.click(dock.compare.save_figure)
    assert (tmp_path / "both.pdf").read_bytes().startswith(b"%PDF")


def test_an_ambiguous_table_names_the_control_that_settles_it(dock, tmp_path):
    path = tmp_path / "unsigned.csv"
    np.savetxt(path, np.abs(np.random.default_rng(0).normal(0, 20, 300)))
    dock.answer(path)
    dock.click(dock.compare.open_table)
    dialog = dock.compare.dialog
    assert "“Angle range: 90”" in dialog.description.text()
    dock.pick(dialog.options["angle_range"], "90")
    dock.settle()
    dock.click(dialog.add_one)
    dock.assert_shows(odf.read_table(path, angle_range=90)[0].invert())


def test_the_dialog_offers_every_option_of_the_reader():
    from napari_fibre_odf.io.tables.options import NAMES
    from napari_fibre_odf.plugin.panels.table_dialog import _LABELS

    assert set(_LABELS) == {*NAMES, "axis", "kernel", "polar"}


def test_exports(dock, viewer, streaks, tmp_path):
    viewer.add_image(streaks())
    result = dock.measure()
    assert dock.export("Copy table") == table_text(result)
    dock.export("Save table", tmp_path / "v1.2")
    assert float(read_rows(tmp_path / "v1.2.csv")[1]["P"]) == pytest.approx(result.hermans)
    dock.export("Save curves", tmp_path / "curves.csv")
    row = read_rows(tmp_path / "curves.csv")[100]
    assert float(row["f"]) == pytest.approx(result.f(float(row["theta_from_axis_deg"])))
    dock.export("Save figure", tmp_path / "figure.svg")
    assert "fill: #ffffff" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_a_saved_result_opens_again_whole(dock, viewer, with_bar, tmp_path):
    viewer.add_image(with_bar, name="yarn")
    dock.pick(dock.controls.imaging, "SEM")
    dock.override(dock.controls.sigma, 2)
    dock.override(dock.controls.axis, 25)
    result = dock.measure()
    dock.export("Save result", tmp_path / "r.json")
    viewer.layers.clear()
    dock.session.set(imaging=None, sigma=None, axis=None, order=30, noise=3.0)
    dock.click(dock.controls.measure)
    dock.click(dock.compare.open_result)
    names = ("imaging", "sigma", "axis", "order", "noise", "kernel")
    restored = [getattr(dock.controls, name).value for name in names]
    assert restored == ["surface", 2, 25, None, None, None]
    dock.assert_shows(result)
    assert dock.shown.hermans_interval == pytest.approx(result.hermans_interval)
    assert dock.shown.settings.items() >= result.settings.items()
    assert dock.result.name.text() == "yarn"
    assert "Data bar left out" in dock.result.method.text()
    dock.assert_script_agrees()
    (tmp_path / "r.json").write_text("{")
    dock.answer(tmp_path / "r.json")
    dock.click(dock.compare.open_result)
    assert "r.json is not JSON" in dock.compare.activity.message.text()


def test_a_failed_or_refused_write_harms_nothing(dock, viewer, streaks, tmp_path, monkeypatch):
    viewer.add_image(streaks())
    dock.measure()
    dock.export("Save table", tmp_path / "absent" / "t.csv")
    assert dock.session.status("export").is_problem
    assert "t.csv" in dock.result.activity.message.text()
    (tmp_path / "t.csv").write_text("earlier")
    monkeypatch.setattr(QMessageBox, "exec", lambda box: QMessageBox.StandardButton.No)
    dock.export("Save table", tmp_path / "t")
    assert (tmp_path / "t.csv").read_text() == "earlier"


def test_batch_gives_the_command_lines_rows(dock, streaks, tmp_path):
    paths = [tmp_path / name for name in ("a.tif", "b.tif", "c.tif")]
    tifffile.imwrite(paths[0], streaks(10))
    paths[1].write_bytes(b"not an image")
    tifffile.imwrite(paths[2], streaks(20))
    dock.pick(dock.controls.imaging, "SHG")
    dock.batch.images.line.setText(str(tmp_path))
    dock.batch.pool.value = True
    dock.click(dock.batch.run)
    expected = list(run_batch(paths, BatchSettings(imaging="shg", pool=True)))
    assert dock.session.batch_rows == expected
    assert dock.batch.table.item(1, 1).text() == "failed"
    assert "2 measured. 1 failed" in dock.batch.activity.message.text()
    dock.answer(tmp_path / "rows.csv")
    dock.click(dock.batch.save)
    assert float(read_rows(tmp_path / "rows.csv")[3]["P2"]) == pytest.approx(expected[3]["P2"])


def test_a_cancelled_batch_keeps_its_finished_rows(dock, streaks, tmp_path, qtbot):
    np.save(tmp_path / "stack.npy", np.broadcast_to(streaks(shape=(96, 96)), (2000, 96, 96)))
    dock.batch.images.line.setText(str(tmp_path))
    dock.batch.run.click()
    qtbot.waitUntil(lambda: len(dock.session.batch_rows) > 1, timeout=60_000)
    dock.click(dock.batch.activity.cancel)
    assert 1 < dock.batch.table.rowCount() == len(dock.session.batch_rows) < 2000
