"""The Study table, and export."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from qtpy.QtCore import QMimeData, QPointF, Qt, QUrl
from qtpy.QtGui import QDropEvent
from qtpy.QtWidgets import QMessageBox

import napari_fibre_odf as odf
from napari_fibre_odf.batch import BatchSettings, run_batch
from napari_fibre_odf.cli import main
from napari_fibre_odf.io.export import table_text
from napari_fibre_odf.plugin.widget import FibreOdfWidget
from napari_fibre_odf.simulate.yarn import whole_yarn

AZIMUTH = np.arange(0, 360, 2)
SCAN = 50 + 400 * np.exp(4 * (np.cos(np.radians(2 * (AZIMUTH - 90))) - 1))


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def fields(dock, viewer, streaks):
    """Three results, as rows."""
    images = [streaks(seed=seed) for seed in range(3)]
    for image in images:
        viewer.add_image(image, name="field")
    dock.trigger(dock.study.add, "All open")
    return [odf.measure(image) for image in images]


def test_rename_overlay_sort_remove_and_undo(dock, fields, qtbot):
    study = dock.study
    dock.widget.show()
    dock.tabs.select(study)
    for position in (0, 1):
        dock.type_in(position, 0, "_$a")
    study.table.selectAll()
    dock.pick(study.summary.view, "selected rows")
    axes = study.summary.curves.plots.f_axes
    assert [text.get_text() for text in axes.get_legend().get_texts()][:2] == ["_$a", "_$a (2)"]
    theta, f = axes.lines[-1].get_data()
    np.testing.assert_allclose(f, fields[2].f(theta))

    study.table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    ranked = sorted(fields, key=lambda result: -result.hermans)
    assert [row.values["P2"] for row in dock.rows] == [each.hermans for each in ranked]
    study.table.clearSelection()
    dock.choose(1)
    dock.assert_shows(ranked[1])
    assert len(dock.trigger(study.export, "Copy rows").splitlines()) == 2
    before = dock.rows
    qtbot.keyClick(study.table, Qt.Key.Key_Delete)
    assert dock.rows == (before[0], before[2])
    dock.click(study.undo)
    assert dock.rows == before
    dock.trigger(study.columns, "fwhm_3d")
    model = study.table.model()
    assert model.index(0, 7).data() == f"{ranked[0].descriptors['fwhm_3d']:.3f}"


def test_groups_are_pooled_and_compared(dock, fields, tmp_path):
    study = dock.study
    dock.type_in(2, 1, "drawn")
    first = odf.pool(fields[:2])
    value, interval = odf.difference(first, fields[2])
    text = study.summary.difference.text().replace("−", "-")
    assert f"{value:z.3f} (95%: {interval[0]:z.3f} to {interval[1]:z.3f})" in text
    study.summary.groups.cellClicked.emit(0, 0)
    assert dock.shown.hermans == pytest.approx(first.hermans)
    dock.assert_script_agrees()
    dock.trigger(study.export, "Save groups", tmp_path / "groups.csv")
    saved = [float(row["P2"]) for row in read_rows(tmp_path / "groups.csv")]
    assert saved == pytest.approx([first.hermans, fields[2].hermans])
    dock.trigger(study.export, "Save plot", tmp_path / "points.svg")
    assert "drawn" in (tmp_path / "points.svg").read_text(encoding="utf-8")
    assert "Kloza" in dock.trigger(study.export, "Copy methods")
    dock.answer(tmp_path / "report.pdf")
    dock.click(study.report)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_an_outdated_result_is_not_added(dock, viewer, streaks):
    viewer.add_image(streaks())
    dock.measure()
    dock.pick(dock.controls.estimator, "FFT")
    dock.click(dock.result.keep)
    assert not dock.rows
    assert "outdated" in dock.result.activity.message.text()


def test_a_dropped_folder_is_checked_by_eye_and_one_row_corrected(dock, viewer, streaks, tmp_path):
    yarn = whole_yarn((300, 400), width=200, axis=20).image
    for group, image in (("spun", yarn), ("stacked", np.stack([streaks(10), streaks(60)]))):
        (tmp_path / group).mkdir()
        tifffile.imwrite(tmp_path / group / "a.tif", image)
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    dock.study.eventFilter(
        dock.study.body, QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys)
    )
    dock.settle()
    assert [row.group for row in dock.rows] == ["spun", "stacked", "stacked"]

    dock.choose(0)
    dock.assert_shows(odf.measure(yarn))
    dock.assert_script_agrees()
    assert [layer.name for layer in viewer.layers] == ["a", "Not specimen (left out)", "Fibre axis"]
    dock.choose(2)
    assert (viewer.dims.current_step[0], len(dock.session.sources)) == (1, 1)
    dock.override(dock.controls.sigma, 2)
    dock.click(dock.study.update_row)
    assert dock.study.messages.message.property("role") == "problem"
    dock.measure()
    dock.click(dock.study.update_row)
    assert dock.rows[2].values["P2"] == odf.measure(streaks(60), sigma=2).hermans
    assert (dock.rows[2].name, dock.rows[2].plane, len(dock.rows)) == ("a.tif i=1", 1, 3)


def test_a_study_from_the_command_line_opens_without_its_images(dock, viewer, streaks, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", streaks())
    assert main(["measure", str(tmp_path / "a.tif"), "--study", str(tmp_path / "s.odfstudy")]) == 0
    (tmp_path / "a.tif").unlink()
    dock.trigger(dock.study.file, "Open", tmp_path / "s.odfstudy")
    dock.choose(0)
    dock.assert_shows(odf.measure(streaks()))
    assert "no longer" in dock.session.status("open").text
    assert not viewer.layers


def test_unsaved_rows_are_offered_again_and_saved_ones_are_not(
    dock, viewer, fields, qtbot, drive, tmp_path
):
    def another():
        widget = FibreOdfWidget(viewer)
        qtbot.addWidget(widget)
        return drive(widget, viewer)

    dock.study_actions.recovery.write()
    assert not another().study.has_offer  # they are still in use
    dock.widget.close()
    second = another()
    second.click(second.study.restore)
    assert [row.values["P2"] for row in second.rows] == [each.hermans for each in fields]
    second.trigger(second.study.file, "Save study", tmp_path / "s")
    second.widget.close()
    assert (tmp_path / "s.odfstudy").exists()
    assert not another().study.has_offer


def test_thousands_of_rows_unpack_none_to_be_listed_sorted_or_regrouped(dock, fields, monkeypatch):
    study, row = dock.session.study, dock.rows[0]
    monkeypatch.setattr("napari_fibre_odf.study.row._unpacked", lambda stored: 1 / 0)
    dock.study_actions._study.changed.disconnect(dock.study_actions._on_changed)
    study.add(replace(row, name=f"n{k}", key=str(k)) for k in range(5000))
    dock.study.table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    dock.study.table.selectAll()
    dock.type_in(0, 1, "all")
    assert [each.name for each in dock.rows[:2]] == ["n4999", "n4998"]
    assert {each.group for each in dock.rows} == {"all"}
    assert len(dock.study.table.selected()) == 5003
    study.remove({each.key for each in dock.rows})


def test_an_xray_scan_joins_the_list_with_its_options(dock, fields, tmp_path):
    path = tmp_path / "scan.dat"
    np.savetxt(path, np.c_[AZIMUTH, SCAN])
    dock.trigger(dock.study.add, "Table", path)
    dialog = dock.study.dialog
    dialog.options["background"].value = "fifty"
    assert "must be a number" in dialog.description.text()
    assert not dialog.add_one.isEnabled()
    dialog.options["background"].value = "50"
    dock.pick(dialog.options["scan"], "equatorial")
    dock.settle()
    (table,) = odf.read_table(path, scan="equatorial", background=50)
    assert table.description.split(".")[0] in dialog.description.text()
    dock.click(dialog.add_one)
    dock.choose(3)
    dock.assert_shows(table.invert())
    dock.override(dock.controls.order, 10)
    dock.settle()
    dock.assert_shows(table.invert(order=10))
    dock.assert_script_agrees()
    dock.study.table.selectAll()
    dock.pick(dock.study.summary.view, "selected rows")
    dock.trigger(dock.study.export, "Save plot", tmp_path / "both.pdf")
    assert (tmp_path / "both.pdf").read_bytes().startswith(b"%PDF")


def test_an_ambiguous_table_names_the_control_that_settles_it(dock, tmp_path):
    path = tmp_path / "unsigned.csv"
    np.savetxt(path, np.abs(np.random.default_rng(0).normal(0, 20, 300)))
    dock.trigger(dock.study.add, "Table", path)
    dialog = dock.study.dialog
    assert "“Angle range: 90”" in dialog.description.text()
    dock.pick(dialog.options["angle_range"], "90")
    dock.settle()
    dock.click(dialog.add_one)
    dock.assert_shows(odf.read_table(path, angle_range=90)[0].invert())


def test_the_dialog_corrects_a_wide_angle_scan(dock, tmp_path):
    path, chi = tmp_path / "scan.dat", np.arange(0.5, 360)
    # Poles of density 1 + 3 cos²φ have ⟨P2⟩ = 1/5.
    seen = 1 + 3 * (np.cos(np.radians(20)) * np.cos(np.radians(chi))) ** 2
    np.savetxt(path, np.column_stack([chi, seen]), header="meridional")
    dock.trigger(dock.study.add, "Table", path)
    dialog = dock.study.dialog
    assert "Small angles were assumed" in dialog.description.text()
    dialog.options["two_theta"].value = "40,0°"
    dock.settle()
    assert "2θ = 40°" in dialog.description.text()
    assert "⟨P2⟩ 0.200" in dialog.value.text()


def test_the_dialog_offers_every_option_of_the_reader():
    from napari_fibre_odf.io.tables.options import NAMES
    from napari_fibre_odf.plugin.panels.study.table_dialog import _LABELS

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
    dock.trigger(dock.study.add, "Saved result", tmp_path / "r.json")
    names = ("imaging", "sigma", "axis", "order", "noise", "kernel")
    restored = [getattr(dock.controls, name).value for name in names]
    assert restored == ["surface", 2, None, None, None, None]
    dock.assert_shows(result)
    assert dock.shown.hermans_interval == pytest.approx(result.hermans_interval)
    assert dock.shown.settings.items() >= result.settings.items()
    assert dock.result.name.text() == "yarn"
    assert "Data bar left out" in dock.result.method.text()
    dock.assert_script_agrees()
    (tmp_path / "r.json").write_text("{")
    dock.trigger(dock.study.add, "Saved result", tmp_path / "r.json")
    assert "r.json is not JSON" in dock.study.messages.message.text()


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


def test_a_folder_gives_the_command_lines_rows(dock, viewer, streaks, tmp_path):
    paths = [tmp_path / name for name in ("a.tif", "b.tif", "c.tif")]
    tifffile.imwrite(paths[0], streaks(10))
    paths[1].write_bytes(b"not an image")
    tifffile.imwrite(paths[2], streaks(20))
    viewer.add_image(streaks())
    dock.override(dock.controls.axis, 80)  # that image's own
    dock.pick(dock.controls.imaging, "SHG")
    dock.study.folder.images.line.setText(str(tmp_path))
    dock.click(dock.study.folder.run)
    expected = list(run_batch(paths, BatchSettings(imaging="shg")))
    assert [row.values for row in dock.rows] == expected
    assert dock.study.table.model().index(1, 2).data() == "failed"
    assert "2 measured. 1 failed" in dock.study.activity.message.text()
    dock.trigger(dock.study.export, "Save rows", tmp_path / "rows.csv")
    saved = read_rows(tmp_path / "rows.csv")[2]
    assert (float(saved["P2"]), saved["imaging"]) == (expected[2]["P2"], "shg")


def test_a_cancelled_folder_keeps_its_finished_rows(dock, streaks, tmp_path, qtbot):
    np.save(tmp_path / "stack.npy", np.broadcast_to(streaks(shape=(96, 96)), (2000, 96, 96)))
    dock.study.take([tmp_path])
    qtbot.waitUntil(lambda: len(dock.rows) > 1, timeout=60_000)
    dock.click(dock.study.activity.cancel)
    assert 1 < dock.study.table.model().rowCount() == len(dock.rows) < 2000


def test_the_table_cuts_off_no_number(dock, viewer, streaks, qtbot):
    viewer.add_image(streaks(-50))
    dock.measure()
    table = dock.study.table
    table.setStyleSheet("font-size: 20px")
    dock.click(dock.result.keep)
    assert table.sizeHintForColumn(2) > 150
    qtbot.waitUntil(lambda: all(table.columnWidth(k) >= table.sizeHintForColumn(k) for k in (2, 4)))


def test_corrections_are_told_and_can_be_switched_off_for_folders_too(
    dock, viewer, streaks, tmp_path
):
    striped = streaks(60, (384, 384)) + np.random.default_rng(0).normal(0, 18, (384, 1))
    viewer.add_image(striped)
    change = f"{dock.measure().correction:+.3f}".replace("-", "−")
    assert "corrected for scan lines" in dock.result.specimen.text()
    assert f"which changed ⟨P2⟩ by {change}." in dock.result.specimen.text()

    dock.controls.corrections.value = False
    assert dock.session.is_outdated
    dock.measure()
    plain = odf.measure(striped, corrections=False)
    dock.assert_shows(plain)
    dock.assert_script_agrees()
    assert "corrections were switched off" in dock.result.specimen.text()

    np.save(tmp_path / "a.npy", striped)
    dock.study.take([tmp_path])
    dock.settle()
    (row,) = dock.rows
    scope = {"odf": odf}
    exec("\n".join(row.python), scope)
    assert row.values["P2"] == scope["result"].hermans == pytest.approx(plain.hermans)
    dock.controls.corrections.value = True
    dock.choose(0)
    assert dock.controls.corrections.value is False
