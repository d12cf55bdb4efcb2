"""Overlays, the axis line and the data bar's strip."""

import colorsys

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.plugin.layers.overlays import OVERLAYS
from napari_fibre_odf.plugin.napari_versions import camera_of
from napari_fibre_odf.simulate.yarn import whole_yarn

PLACED = {"scale": (0.5, 0.5), "translate": (30, -20), "rotate": 25, "units": "um"}


def angle_of(step):
    return (np.degrees(np.arctan2(-step[..., -2], step[..., -1])) + 90) % 180 - 90


def tick_all(dock):
    for role in OVERLAYS:
        dock.maps.overlays[role].value = True


def test_overlays_show_each_half_and_are_updated_not_piled_up(dock, viewer, halves):
    viewer.add_image(halves)
    tick_all(dock)
    dock.override(dock.controls.axis, 30)
    dock.measure()
    layers = list(viewer.layers)
    assert len(layers) == 2 + len(OVERLAYS)

    survey = viewer.layers["Fibre direction"].data
    for part, angle in ((survey[:, :150], 30), (survey[:, 170:], -50)):
        colour = part[..., :3].mean(axis=(0, 1))
        assert 180 * colorsys.rgb_to_hsv(*colour)[0] == pytest.approx(angle % 180, abs=8)
    order = viewer.layers["Local ⟨P2⟩"].data
    assert np.nanmean(order[:, :100]) > 0.5 > 0 > np.nanmean(order[:, -100:])

    dock.pick(dock.maps.quantity, "T2")
    dock.measure()
    assert list(viewer.layers) == layers
    assert np.nanmean(viewer.layers["Local ⟨T2⟩"].data[:, -100:]) < -0.5
    dock.maps.overlays["energy"].value = False
    dock.settle()
    assert "Energy" not in viewer.layers


def test_vectors_are_averaged_as_doubled_angles(dock, viewer, streaks):
    viewer.add_image(streaks(90))  # Half the pixels read +89° and half −89°.
    dock.maps.overlays["vectors"].value = True
    dock.override(dock.maps.spacing, 32)
    dock.measure()
    vectors = viewer.layers["Fibre vectors"].data
    assert len(vectors) == 6 * 8
    assert np.abs(angle_of(vectors[:, 1])).min() > 70


@pytest.mark.parametrize("order", [(1, 0, 2), (1, 2, 0)])
def test_overlays_sit_on_a_region_of_a_placed_multiscale_stack(dock, viewer, streaks, order):
    coarse = np.stack([streaks()] * 3, axis=1)
    fine = coarse.repeat(2, axis=0).repeat(2, axis=2)
    placement = {"scale": (0.5, 4, 0.25), "translate": (7, 12, -3), "units": "um"}
    source = viewer.add_image([fine, coarse], multiscale=True, **placement)
    labels = np.zeros(fine.shape, dtype=np.uint8)
    labels[40:300, :, 100:400] = 1
    viewer.add_labels(labels, name="paint", **placement)
    viewer.dims.order = order
    viewer.dims.set_current_step(1, 2)
    dock.pick(dock.controls.region, "paint")
    dock.controls.level.value = 1
    tick_all(dock)
    dock.measure()
    for name in ("Energy", "Fibre direction"):
        overlay = viewer.layers[name]
        assert overlay.units == source.units
        edges = [(-0.5, 0, -0.5), np.subtract(overlay.data.shape[:3], (0.5, 1, 0.5))]
        found = [source.world_to_data(overlay.data_to_world(edge)) for edge in edges]
        np.testing.assert_allclose(found, [(39.5, 2, 99.5), (299.5, 2, 399.5)], atol=1e-6)


def test_overlays_move_to_another_source(dock, viewer, streaks):
    viewer.add_image(streaks())
    tick_all(dock)
    dock.measure()
    source = viewer.add_image(streaks(-20), shear=[0.1], affine=np.diag([2, 2, 1]), **PLACED)
    dock.measure()
    assert len(viewer.layers) == 3 + len(OVERLAYS)
    for name in ("Coherence", "Fibre vectors", "Fibre axis"):
        overlay = viewer.layers[name]
        np.testing.assert_allclose(overlay.data_to_world((9, 50)), source.data_to_world((9, 50)))
        assert viewer.layers.index(overlay) > viewer.layers.index(source)


def test_a_new_axis_redraws_maps_without_reading_pixels(dock, viewer, streaks, monkeypatch):
    viewer.add_image(streaks(30))
    dock.maps.overlays["order"].value = True
    dock.measure()
    monkeypatch.setattr("napari_fibre_odf.result.maps.local_maps", None)
    dock.override(dock.controls.axis, -60)
    dock.settle()
    assert np.nanmean(viewer.layers["Local ⟨P2⟩"].data) < 0


def test_the_axis_is_drawn_and_can_be_dragged(dock, viewer, streaks):
    viewer.add_image(streaks(), **PLACED)
    result = dock.measure()
    line = viewer.layers["Fibre axis"]
    assert angle_of(np.diff(line.data[0], axis=0)[0]) == pytest.approx(result.axis, abs=1e-3)
    ends = np.array([(100, 20), (20, 100)])
    line.data = [ends]
    dock.settle()
    assert dock.controls.axis.value == 45
    dock.assert_shows(odf.measure(streaks(), axis=45, spacing=(0.5, 0.5)))
    np.testing.assert_allclose(line.data[0], ends, atol=1e-3)


@pytest.mark.parametrize("view", [{"ndisplay": 3}, {"order": (1, 0, 2)}, {"order": (0, 2, 1)}])
def test_the_axis_line_survives_a_change_of_view(dock, viewer, streaks, view):
    viewer.add_image(np.stack([streaks()] * 2))
    dock.maps.overlays["vectors"].value = True
    dock.measure()
    viewer.dims.update(view)
    dock.override(dock.controls.axis, 60)
    dock.settle()
    viewer.dims.update({"ndisplay": 2, "order": (0, 1, 2)})
    dock.settle()
    (ends,) = viewer.layers["Fibre axis"].data
    assert angle_of(ends[1] - ends[0]) == pytest.approx(60, abs=1e-3)


def test_the_axis_can_be_drawn_before_measuring(dock, viewer, streaks):
    viewer.add_image(streaks(), scale=(2, 1))
    dock.click(dock.controls.draw_axis)
    line = viewer.layers.selection.active
    assert (line.name, line.mode) == ("Fibre axis", "add_line")
    for ends in ([(0, 0), (0, 50)], [(10, 100), (50, 20)]):
        line.add_lines(np.array(ends))
        dock.settle()
    assert len(line.data) == 1
    assert dock.measure().axis == 45


def test_the_data_bar_is_left_out_shown_and_can_be_overridden(dock, viewer, with_bar):
    viewer.add_image(with_bar)
    dock.measure()
    dock.assert_shows(odf.measure(with_bar))
    assert "Data bar left out: the last 28 rows." in dock.result.method.text()
    dock.assert_script_agrees()
    strip = viewer.layers["Data bar (left out)"]
    assert "Not specimen (left out)" not in viewer.layers
    assert (strip.data[0][:, 0].min(), strip.data[0][:, 0].max()) == (191.5, 219.5)

    dock.pick(dock.controls.data_bar, "Starts at")
    assert dock.controls.rows_used.value == 192
    dock.controls.rows_used.value = 150
    dock.measure()
    dock.assert_shows(odf.measure(with_bar[:150]))
    assert strip.data[0][:, 0].min() == 149.5

    dock.pick(dock.controls.data_bar, "None")
    dock.measure()
    dock.assert_shows(odf.measure(with_bar, data_bar=False))
    assert "margins" not in dock.measure().settings["left_out"]
    assert strip not in viewer.layers


def test_the_specimen_is_tinted_can_be_edited_and_the_search_turned_off(dock, viewer):
    yarn = whole_yarn((400, 500), axis=90, twist=25, width=240, hermans=0.8, contrast=0.3)
    viewer.add_image(yarn.image, scale=(2, 2), translate=(50, 0))
    found = dock.measure()
    dock.assert_shows(odf.measure(yarn.image))
    tint = viewer.layers["Not specimen (left out)"]
    is_tinted = [
        tint.data[tuple(tint.world_to_data(at).astype(int))][3] > 0
        for at in [(450, 100), (450, 500)]
    ]
    assert is_tinted == [True, False]
    assert "Z twist" in dock.result.twist.text()
    assert f"Left out {1 - found.settings['specimen_share']:.0%}" in dock.result.specimen.text()

    dock.click(dock.controls.edit_specimen)
    labels = dock.session.settings.region
    assert dock.shown.hermans == pytest.approx(found.hermans, abs=0.005)
    assert dock.shown.twist == pytest.approx(found.twist, abs=0.3)
    dock.assert_script_agrees()
    labels.data = np.ones_like(labels.data)  # what is painted counts, outline and all
    assert dock.measure().hermans > found.hermans + 0.1

    dock.pick(dock.controls.region, "Whole")
    assert dock.measure().hermans == found.hermans
    dock.controls.find_specimen.value = False
    dock.measure()
    dock.assert_shows(odf.measure(yarn.image, find_specimen=False))
    assert "Not specimen (left out)" not in viewer.layers


def test_the_data_bar_is_sought_again_when_the_pixels_change(dock, viewer, with_bar, streaks):
    layer = viewer.add_image(with_bar)
    assert dock.measure().settings["rows_used"] == 192
    layer.data[:] = streaks(shape=with_bar.shape)
    assert dock.measure().settings["rows_used"] == 220


def draw_at_45(dock, viewer):
    dock.click(dock.controls.draw_axis)
    viewer.layers["Fibre axis"].add_lines(np.array([(100, 20), (20, 100)]))
    dock.settle()


def test_a_drawn_axis_and_a_data_bar_row_go_with_their_image(dock, viewer, streaks):
    viewer.add_image(streaks())
    dock.pick(dock.controls.data_bar, "Starts at")
    dock.controls.rows_used.value = 150
    dock.measure()
    draw_at_45(dock, viewer)
    viewer.layers.clear()
    dock.settle()
    dock.assert_shows(odf.measure(streaks()[:150], axis=45))
    assert (dock.controls.axis.value, dock.controls.data_bar.value) == (None, None)
    viewer.add_image(streaks(-20))
    dock.measure()
    dock.assert_shows(odf.measure(streaks(-20)))


def test_an_axis_for_all_outlasts_the_image(dock, viewer, streaks):
    viewer.add_image(streaks())
    draw_at_45(dock, viewer)
    dock.override(dock.controls.axis, 10)
    dock.controls.axis_for_all.value = True
    viewer.layers.clear()
    viewer.add_image(streaks())
    assert dock.measure().axis == 10


def test_each_layer_has_its_own_data_bar_row(dock, viewer, streaks):
    viewer.add_image(streaks(), name="first")
    dock.pick(dock.controls.data_bar, "Starts at")
    dock.controls.rows_used.value = 150
    viewer.add_image(streaks(), name="second")
    assert dock.measure().settings["rows_used"] == 192
    dock.pick(dock.controls.source, "first")
    assert dock.measure().settings["rows_used"] == 150


def test_the_axis_stands_out_on_any_colour_and_at_any_zoom(dock, viewer, streaks):
    for tint in ((1, 1, 1), (1, 0.6, 0.2), (0.1, 0.4, 1)):
        image = ((streaks()[..., None] / 2 + 127) * tint).astype(np.uint8)
        viewer.add_image(image, scale=(0.5, 0.5))
        dock.measure()
        line = viewer.layers["Fibre axis"]
        assert np.linalg.norm(line.edge_color[0, :3] - image.mean(axis=(0, 1)) / 255) > 0.5
    for zoom in (0.2, 30):
        camera_of(viewer).zoom = zoom
        dock.settle()
        assert 3 <= line.edge_width[0] * 0.5 * zoom <= 5


def test_overlays_lie_above_a_region_drawn_after_them(dock, viewer, streaks):
    viewer.add_image(streaks())
    tick_all(dock)
    dock.measure()
    order = [layer.name for layer in viewer.layers]
    viewer.add_shapes([np.array([(10, 10), (180, 200)])], name="box")
    dock.pick(dock.controls.region, "box")
    dock.measure()
    assert [layer.name for layer in viewer.layers] == [order[0], "box", *order[1:]]
