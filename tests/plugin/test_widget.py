"""The first view: controls in, the same numbers as Python's out."""

import numba
import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent
from matplotlib.colors import to_rgb
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel
from scipy import ndimage

import napari_fibre_odf as odf
from napari_fibre_odf.plots.style import CURVES_ON_DARK, PRINT
from napari_fibre_odf.plugin.panels.theme import plot_style
from napari_fibre_odf.plugin.widget import FibreOdfWidget
from napari_fibre_odf.result.checks import UNDETECTABLE


def visible_text(dock):
    labels = dock.widget.findChildren(QLabel)
    return "\n".join(label.text() for label in labels if label.isVisibleTo(dock.widget))


@pytest.mark.parametrize(("label", "estimator"), [("tensor", "structure-tensor"), ("FFT", "fft")])
@pytest.mark.parametrize(("words", "imaging"), [("Not stated", None), ("TEM", "transmission")])
def test_gives_pythons_numbers(dock, viewer, streaks, label, estimator, words, imaging):
    viewer.add_image(streaks(30))
    dock.pick(dock.controls.imaging, words)
    dock.pick(dock.controls.estimator, label)
    assert dock.measure().axis == pytest.approx(30, abs=3)
    dock.assert_shows(odf.measure(streaks(30), estimator=estimator, imaging=imaging))
    dock.assert_script_agrees()


def test_advanced_overrides_reach_the_core(dock, viewer, streaks):
    viewer.add_image(streaks())
    controls = dock.controls
    assert not controls.advanced_fold.body.isVisibleTo(dock.widget)
    dock.override(controls.sigma, 2.25)
    dock.override(controls.noise, 1.5)
    dock.override(controls.order, 12)
    dock.override(controls.band, 0.035, 0.2)
    dock.pick(controls.kernel, "length")
    common = {"noise": 1.5, "order": 12, "kernel": "length"}
    dock.measure()
    dock.assert_shows(odf.measure(streaks(), sigma=2.25, **common))
    assert "changed" in controls.advanced_fold.header.text()
    dock.pick(controls.estimator, "FFT")
    dock.measure()
    dock.assert_shows(odf.measure(streaks(), estimator="fft", band=(0.035, 0.2), **common))


def test_table_plots_and_notes_show_the_result(dock, viewer, streaks):
    viewer.add_image(streaks())
    dock.widget.show()
    result = dock.measure()
    cells = [dock.result.table.item(1, column).text() for column in (0, 1, 3, 4)]
    numbers = [float(cell.strip("()").replace("−", "-")) for cell in cells]
    expected = [4, result.legendre[4], result.chebyshev[4], result.naive_legendre[4]]
    assert numbers == pytest.approx(expected, abs=6e-4)
    theta, f = dock.result.chart.plots.f_axes.lines[-1].get_data()
    np.testing.assert_allclose(f, result.f(theta))
    assert UNDETECTABLE[0] not in visible_text(dock)
    dock.result.help.fold.header.click()
    text = visible_text(dock)
    for phrase in (
        *UNDETECTABLE,
        "method's error",
        "Sampling",
        "each fibre once",
        "alike all round",
    ):
        assert phrase in text
    assert f"{result.hermans_interval[0]:.3f}" in text
    assert dock.result.hermans.interval.text().startswith(f"{result.hermans_range[0]:.3f}")


def test_a_fit_is_drawn_over_g_and_described(dock, viewer, streaks):
    viewer.add_image(streaks())
    dock.widget.show()
    result = dock.measure()
    assert f"FWHM {result.descriptors['fwhm_2d']:.1f}°" in dock.result.descriptors.text()
    dock.pick(dock.result.fit, "Mises")
    theta, drawn = dock.result.chart.plots.fitted.get_data()
    np.testing.assert_allclose(drawn, result.fit("von-mises").g(theta))
    assert f"centre {result.fit('von-mises').centre:.1f}°" in dock.result.descriptors.text()


def test_warnings_are_shown_in_full(dock, viewer):
    viewer.add_image(np.random.default_rng(0).random((192, 192)))
    warnings = dock.measure().warnings
    assert warnings
    assert all(warning.message in visible_text(dock) for warning in warnings)


@pytest.mark.parametrize("polar", [False, True])
def test_readout_follows_the_pointer(dock, viewer, streaks, polar):
    viewer.add_image(streaks())
    dock.widget.resize(400, 1000)
    dock.widget.show()
    result, chart = dock.measure(), dock.result.chart
    chart.polar.value = polar
    chart.canvas.draw()
    axes = chart.plots.g_axes
    assert (axes.name == "polar") == polar
    x, y = axes.transData.transform((np.radians(20) if polar else 20, axes.get_ylim()[1] / 2))
    event = MouseEvent("motion_notify_event", chart.canvas, x, y)
    chart.canvas.callbacks.process(event.name, event)
    assert chart.readout.text() == f"θ2D = 20.0°   g = {result.g(20.0):.3f}"


def test_follows_the_theme(dock, viewer, streaks):
    viewer.add_image(streaks())
    dock.widget.show()
    dock.measure()
    for theme, is_light in (("light", True), ("dark", False)):
        viewer.theme = theme
        assert (min(to_rgb(dock.result.chart.canvas.figure.get_facecolor())) > 0.5) == is_light
        assert plot_style(theme).curves == (PRINT.curves if is_light else CURVES_ON_DARK)


def test_empty_state_says_what_to_do(dock):
    assert "Press Measure" in visible_text(dock)
    dock.click(dock.controls.measure)
    assert "Open Sample" in dock.message


@pytest.mark.parametrize("image", [np.ones((64, 64)), np.full((64, 64), np.nan), np.eye(3)])
@pytest.mark.filterwarnings("ignore:All-NaN", "ignore:invalid value")
def test_a_problem_is_a_sentence_and_clears_the_old_number(dock, viewer, streaks, image):
    viewer.add_image(streaks())
    dock.measure()
    viewer.add_image(image, contrast_limits=(0, 1))
    dock.click(dock.controls.measure)
    with pytest.raises(ValueError, match=r"\.$") as raised:
        odf.measure(image)
    assert dock.message == str(raised.value)
    assert dock.session.shown is None


def test_3d_display_says_what_to_do(dock, viewer, streaks):
    viewer.add_image(np.stack([streaks()] * 2))
    viewer.dims.ndisplay = 3
    dock.click(dock.controls.measure)
    assert "Switch to 2D" in dock.message


def test_layer_list_follows_the_viewer(qtbot, viewer, streaks):
    first = viewer.add_image(streaks(), name="first")
    widget = FibreOdfWidget(viewer)
    qtbot.addWidget(widget)
    chooser = widget.controls.source.native
    assert chooser.currentText() == "first"
    second = viewer.add_image(streaks(), name="second")
    viewer.add_points()
    second.name = "renamed"
    assert (chooser.count(), chooser.currentText()) == (2, "renamed")
    viewer.layers.remove(second)
    assert widget.session.settings.source is first


def test_names_stay_text(dock, viewer, streaks):
    name = "_<b>$x^{$</b>" + "long" * 60
    viewer.add_image(streaks(), name=name)
    dock.measure()
    dock.click(dock.result.keep)
    assert (dock.result.name.text(), dock.result.name.textFormat()) == (
        name,
        Qt.TextFormat.PlainText,
    )
    assert "&lt;b&gt;" in dock.study.table.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert dock.scroll_area.widget().minimumSizeHint().width() < 400


def test_sample_shows_its_truth_beside_the_measurement(dock, viewer):
    dock.click(dock.result.welcome.sample)
    truth = viewer.layers[0].metadata["fibre_odf"]["truth"]
    assert f"{truth['P2']:.3f}" in dock.result.truth.text()
    assert dock.shown.hermans == pytest.approx(truth["P2"], abs=0.07)


def test_long_names_that_differ_at_the_end_look_different(dock):
    choice = dock.study.summary.first
    choice.offer({number: f"{'a long name ' * 9}, rectangle {number}" for number in (1, 2)})
    choice.native.setFixedWidth(200)
    first = choice.native.grab().toImage()
    choice.value = 2
    assert choice.native.grab().toImage() != first


def test_an_unaligned_hyperstack_plane_in_words(dock, viewer):
    noise = np.random.default_rng(0).normal(size=(2, 3, 192, 192))
    viewer.add_image(ndimage.gaussian_filter(noise, (0, 0, 2, 2)), name="felt")
    viewer.dims.set_current_step((0, 1), (1, 2))
    dock.override(dock.controls.sigma, 0)  # The box stops at its least, which must be usable.
    dock.measure()
    assert dock.result.name.text() == "felt, plane (1, 2)"
    assert dock.result.axis.interval.text() == "undetermined"


def test_the_dock_says_that_it_waits_for_the_compiler(dock, gate, streaks, qtbot):
    dock.viewer.add_image(streaks())
    gate.open.clear()
    dock.controls.measure.click()
    assert gate.entered.wait(60)
    qtbot.waitUntil(lambda: not dock.message)
    numba.njit(lambda x: x + 1)(1)
    qtbot.waitUntil(lambda: "Compiling" in dock.message)
    gate.release()
    dock.settle()
    assert not dock.message
