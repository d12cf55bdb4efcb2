"""In a real napari window."""

import napari
import numpy as np
import pytest
from qtpy.QtCore import QPoint, Qt
from qtpy.QtGui import QOpenGLContext

from napari_fibre_odf.plugin.layers.overlays import OVERLAYS
from napari_fibre_odf.plugin.napari_versions import camera_of


@pytest.fixture
def viewer(display, qtbot):
    viewer = napari.Viewer()
    yield viewer
    viewer.close()


@pytest.fixture
def dock(viewer, drive):
    return drive(viewer.window.add_plugin_dock_widget("napari-fibre-odf")[1], viewer)


def test_sample_overlays_and_a_layout_that_fits(viewer, dock, qtbot):
    viewer.window.resize(1600, 1000)  # What a 1080-pixel screen leaves of its height.
    viewer.open_sample("napari-fibre-odf", "yarn")
    dock.measure()
    qtbot.wait(100)
    table, visible = dock.result.table, dock.scroll_area.viewport()
    assert 380 <= dock.widget.width() <= 420
    assert table.mapTo(visible, table.rect().bottomRight()).y() <= visible.height()
    assert not dock.scroll_area.horizontalScrollBar().isVisible()

    def colourfulness():
        return np.ptp(viewer.screenshot(flash=False)[..., :3], axis=-1).mean()

    grey = colourfulness()
    for role in OVERLAYS:
        dock.maps.overlays[role].value = True
    dock.settle()
    assert colourfulness() > grey + 20

    viewer.window.resize(1100, 620)
    qtbot.wait(100)
    assert dock.widget.minimumSizeHint().height() < 200
    assert dock.scroll_area.verticalScrollBar().isVisible()


def test_a_dock_added_before_the_window_shows_is_wide_enough(display, qtbot, streaks):
    viewer = napari.Viewer(show=False)
    try:
        viewer.add_image(np.stack([streaks()] * 2))
        _, widget = viewer.window.add_plugin_dock_widget("napari-fibre-odf")
        viewer.show()
        width = widget.window().width()
        qtbot.waitUntil(lambda: widget.width() >= 380)
        assert widget.window().width() == width
    finally:
        viewer.close()


def test_live_follows_the_visible_area_when_the_window_is_resized(viewer, dock, qtbot, streaks):
    viewer.window.resize(1100, 600)
    viewer.add_image(streaks(shape=(600, 800)))
    qtbot.wait(100)
    dock.pick(dock.controls.region, "Visible")
    camera_of(viewer).zoom = 3
    dock.controls.live.value = True
    dock.settle()
    before = dock.shown
    viewer.window.resize(1500, 900)
    qtbot.waitUntil(lambda: dock.shown is not before)
    dock.settle()
    area = np.ptp(dock.session.shown.location.extent, axis=0)
    canvas = viewer.window._qt_viewer.canvas.native
    on_screen = np.divide([canvas.height(), canvas.width()], camera_of(viewer).zoom)
    np.testing.assert_allclose(area, on_screen, atol=2)


def test_layers_are_freed_in_the_canvas_own_context(viewer, dock, qtbot, streaks):
    viewer.add_image(streaks())
    dock.measure()
    qtbot.wait(100)
    canvas, contexts = viewer.window._qt_viewer.canvas.native, []
    canvas.doneCurrent()
    viewer.layers.events.removed.connect(
        lambda event: contexts.append(QOpenGLContext.currentContext()), position="first"
    )
    viewer.layers.pop()
    assert contexts == [canvas.context()]


def test_drawing_the_axis_with_the_mouse_then_closing_the_dock(viewer, dock, qtbot, streaks):
    viewer.add_image(streaks())
    dock.measure()
    dock.click(dock.controls.draw_axis)
    canvas = viewer.window._qt_viewer.canvas.native
    start = canvas.rect().center()

    def drag(first, last):
        qtbot.mouseMove(canvas, start + first)
        qtbot.mousePress(canvas, Qt.MouseButton.LeftButton, pos=start + first)
        for share in (0.3, 0.6, 1.0):
            qtbot.mouseMove(canvas, start + first + (last - first) * share)
            qtbot.wait(30)
        qtbot.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=start + last)
        dock.settle()

    drag(QPoint(0, 0), QPoint(80, -80))
    assert dock.shown.axis_given
    assert dock.shown.axis == pytest.approx(45, abs=1)
    drag(QPoint(80, -80), QPoint(100, 0))
    assert dock.shown.axis == pytest.approx(0, abs=1)
    assert len(viewer.layers["Fibre axis"].data) == 1

    dock.controls.measure.click()
    viewer.window.remove_dock_widget(dock.widget)
    assert not dock.widget.is_busy
