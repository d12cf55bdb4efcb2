"""ImageJ's ROIs cover the pixels that their geometry says."""

import zipfile

import numpy as np
import pytest
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi, roiwrite

from napari_fibre_odf.io.rois import read_rois, rois_on
from napari_fibre_odf.source.regions import Filled

Y, X = np.indices((100, 120)) + 0.5
BOX = {"left": 20, "top": 10, "right": 100, "bottom": 60}
IN_BOX = (X > 20) & (X < 100) & (Y > 10) & (Y < 60)


def covered(tmp_path, roi):
    roi.tofile(tmp_path / "a.roi")
    (found,) = read_rois(tmp_path / "a.roi")
    filled = Filled.unboxed([found.polygon], X.shape)
    return filled.read(*filled.box)


def rectangle(**more):
    return ImagejRoi(**{"roitype": ROI_TYPE.RECT, **BOX, **more})


def composite(*path):
    path = np.array(path, dtype=np.float32)
    return rectangle(multi_coordinates=path, shape_roi_size=len(path))


def square(left, top, side):
    right, bottom = left + side, top + side
    return (0, left, top, 1, right, top, 1, right, bottom, 1, left, bottom, 4)


def test_rectangles_and_polygons_are_exact(tmp_path):
    np.testing.assert_array_equal(covered(tmp_path, rectangle()), IN_BOX)
    triangle = ImagejRoi.frompoints([(10, 10), (110, 10), (10, 60)])
    expected = (X > 10) & (Y > 10) & ((X - 10) / 100 + (Y - 10) / 50 < 1)
    np.testing.assert_array_equal(covered(tmp_path, triangle), expected)


def test_an_oval(tmp_path):
    expected = ((X - 60) / 40) ** 2 + ((Y - 35) / 25) ** 2 < 1
    assert (covered(tmp_path, rectangle(roitype=ROI_TYPE.OVAL)) != expected).sum() <= 8


def test_rounded_corners(tmp_path):
    expected = np.hypot(X - X.clip(35, 85), Y - Y.clip(25, 45)) < 15
    assert (covered(tmp_path, rectangle(rounded_rect_arc_size=30)) != expected).sum() <= 8


def test_a_composite_keeps_its_holes_and_parts(tmp_path):
    roi = composite(*square(10, 10, 50), *square(20, 30, 10), *square(80, 70, 20))
    expected = np.zeros(X.shape, dtype=bool)
    expected[10:60, 10:60] = expected[70:90, 80:100] = True
    expected[30:40, 20:30] = False
    np.testing.assert_array_equal(covered(tmp_path, roi), expected)


def test_a_curve_in_a_composite(tmp_path):
    parabola = composite(0, 10, 10, 2, 55, 130, 100, 10, 4)
    assert covered(tmp_path, parabola).sum() == pytest.approx(2 / 3 * 90 * 60, rel=0.03)


def test_a_spline_through_points_of_a_circle_is_that_circle(tmp_path):
    turn = np.radians(np.arange(0, 360, 60))
    roi = ImagejRoi.frompoints(50 + 40 * np.column_stack([np.cos(turn), np.sin(turn)]))
    roi.roitype, roi.options = ROI_TYPE.POLYGON, roi.options | ROI_OPTIONS.SPLINE_FIT
    assert covered(tmp_path, roi).sum() == pytest.approx(np.pi * 40**2, rel=0.02)


def test_a_set_keeps_names_apart_and_passes_over_other_entries(tmp_path):
    line, text = ImagejRoi(roitype=ROI_TYPE.LINE), rectangle(subtype=ROI_SUBTYPE.TEXT, text="a")
    entries = {"=é.roi": rectangle(name="old"), "x/=é.roi": line, "t.roi": text}
    with zipfile.ZipFile(tmp_path / "a.ZIP", "w") as archive:
        for name, roi in entries.items():
            archive.writestr(name, roi.tobytes())
        archive.writestr("__MACOSX/._t.roi", "junk")
        archive.writestr("notes.txt", "junk")
    found = [(roi.name, roi.polygon is None) for roi in read_rois(tmp_path / "a.ZIP")]
    assert found == [("=é", False), ("=é (2)", True), ("t", True)]


@pytest.mark.parametrize(
    ("places", "number", "label", "names"),
    [
        ([{"position": 3}, {"position": 3}], 0, "z=0", "ab"),
        ([{"position": 1}, {"position": 3}, {}], 2, "i=2", "bc"),
        ([{"z_position": 1}, {"z_position": 3}], 2, "i=2", "b"),
        (
            [{"z_position": 1, "c_position": 1}, {"z_position": 2, "c_position": 1}],
            3,
            "z=1 c=1",
            "b",
        ),
        ([{"position": 1}, {"position": 2}], 1, "c=1", "ab"),
        ([{"position": 1}, {"position": 2}], 0, "", "ab"),
    ],
)
def test_which_plane_an_roi_belongs_to(tmp_path, places, number, label, names):
    roiwrite(tmp_path / "a.zip", [rectangle(name="abc"[k], **at) for k, at in enumerate(places)])
    assert (
        "".join(roi.name for roi in rois_on(read_rois(tmp_path / "a.zip"), number, label)) == names
    )


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("a.roi", b"", "cannot be read as ImageJ ROIs"),
        ("a.roi", ImagejRoi.frompoints([(0, 0), (9, 0), (0, 9)]).tobytes()[:68], "cannot be read"),
        ("a.zip", b"not an archive", "cannot be read as ImageJ ROIs"),
        ("a.roi", ImagejRoi(roitype=ROI_TYPE.LINE, x2=5).tobytes(), "no ROI with an area"),
    ],
)
def test_refusals(tmp_path, name, content, says):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=says):
        read_rois(tmp_path / name)
