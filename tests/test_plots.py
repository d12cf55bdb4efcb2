import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import napari_fibre_odf as odf
from napari_fibre_odf.plots.curves import DistributionPlots, save_figure

ANGLES = np.random.default_rng(0).normal(20, 18, 2000)


@pytest.fixture(scope="module")
def result():
    return odf.from_angles(ANGLES)


@pytest.mark.parametrize("polar_data", [False, True])
@pytest.mark.parametrize("polar_view", [False, True])
def test_histogram_and_series_hold_the_same_unit_mass(polar_data, polar_view):
    plots = DistributionPlots(Figure(), polar=polar_view)
    plots.show({"": odf.from_angles(ANGLES, polar=polar_data)})
    to_radians = 1 if polar_view else np.pi / 180
    expected = 1 if polar_data or polar_view else 0.5
    x, y = plots.g_axes.collections[0].get_paths()[0].vertices.T
    assert np.trapezoid(y, x) * to_radians == pytest.approx(expected, abs=0.005)
    x, y = plots.g_axes.lines[-1].get_data()
    assert np.trapezoid(y, x) * to_radians == pytest.approx(expected, abs=0.005)


def test_negative_density_stays_in_view():
    crossed = odf.from_angles(np.r_[ANGLES + 30, ANGLES - 70] / 1.5, axis=0)
    plots = DistributionPlots(Figure())
    plots.show({"": crossed})
    assert plots.f_axes.get_ylim()[0] < crossed.f(np.arange(91)).min() < -0.1


def test_artists_are_reused_and_dropped(result):
    plots = DistributionPlots(Figure())
    plots.show(dict.fromkeys("abcdefghijklm", result))
    first = plots.f_axes.lines[1]
    assert "3 more" in plots.f_axes.get_legend().get_texts()[-1].get_text()
    plots.show({"a": result})
    assert plots.f_axes.lines[1:] == [first]


@pytest.mark.parametrize(
    ("ending", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_formats_and_awkward_names(result, tmp_path, ending, start):
    path = tmp_path / f"figure.{ending}"
    save_figure({"_a $x^{$": result, "b": result}, path, r"$\bad{$", polar=ending == "svg")
    assert path.read_bytes().startswith(start)
    assert b"/Type3" not in path.read_bytes()
    if ending == "PNG":
        with Image.open(path) as image:
            assert image.getpixel((0, 0))[:3] == (255, 255, 255)
            assert image.info["dpi"][0] == pytest.approx(300, abs=1)


def test_a_failed_save_harms_nothing(result, tmp_path, monkeypatch):
    def fail(figure, path, **_):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "figure.png"
    path.write_bytes(b"earlier")
    with pytest.raises(ValueError, match=r"\.png, \.svg or \.pdf"):
        save_figure(result, tmp_path / "figure.gif")
    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(OSError, match=r"figure\.png"):
        save_figure(result, path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"earlier"]


def test_a_wide_band_does_not_flatten_the_curve():
    few = odf.from_angles(np.random.default_rng(0).uniform(-90, 90, 12), axis=0, order=4)
    plots = DistributionPlots(Figure())
    plots.show({"": few})
    theta = np.arange(91)
    curve = np.ptp(np.r_[0, few.f(theta)])
    assert np.ptp(few.f_interval(theta)) > 2.2 * curve > np.ptp(plots.f_axes.get_ylim())


def test_the_polar_view_starts_at_zero_and_marks_negative_density(result):
    crossed = odf.from_angles(np.r_[ANGLES + 30, ANGLES - 70] / 1.5, axis=0)
    plots = DistributionPlots(Figure(), polar=True)
    plots.show({"": crossed})
    depth = -crossed.f(np.arange(0, 180, 0.5)).min()
    bottom, top = plots.f_axes.get_ylim()
    assert bottom == 0 < depth < top
    assert np.nanmax(plots.f_axes.lines[1].get_ydata()) == pytest.approx(depth)
    assert plots.f_axes.get_legend().get_texts()[-1].get_text() == "below zero"
    plots.show({"": result})
    assert plots.f_axes.get_legend().get_texts()[-1].get_text() == "isotropic"
