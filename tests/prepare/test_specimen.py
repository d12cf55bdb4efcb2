"""The fibres are measured and not the picture, against simulated truth and the bare fibres."""

from functools import cache

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import clutter, simulate
from napari_fibre_odf.simulate.yarn import whole_yarn

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SHAPE = (520, 600)


@cache
def fibres(hermans=0.65, axis=70):
    image = simulate(
        SHAPE, hermans=hermans, axis=axis, radius=1.8, length=500, persistence=120
    ).image
    return clutter.eight_bits(30 + 0.4 * image)


def measure(image, **keywords):
    return odf.measure(image, imaging="surface", **keywords)


def off_by(first, second):
    return abs((first - second + 90) % 180 - 90)


def left_out(result, shape):
    flags = result.internal.specimen.left_out.window(0, shape[0], 0, shape[1])
    return np.zeros(shape, bool) if flags is None else flags


@pytest.mark.parametrize(
    "scene",
    [
        {"hermans": 0.2, "axis": -24, "contrast": 0.12, "ground": 0.05},
        {"hermans": 0.85, "axis": 90, "contrast": 0.2, "ground": 1.7},
        {"hermans": 0.6, "axis": 0, "ground": 1.0, "grain": 0.1},
        {"hermans": -0.25, "axis": 52, "ground": 0.3, "grain": 0.0},
        {"hermans": 0.0, "axis": 8, "offset": 60},
    ],
)
def test_a_whole_yarn_gives_its_fibres_order_about_its_outline(scene):
    yarn = whole_yarn(SHAPE, width=300, **scene)
    result = measure(yarn.image)
    assert result.hermans == pytest.approx(yarn.hermans, abs=0.06)
    assert (result.axis_source, result.axis_given, result.twist) == ("outline", False, None)
    assert off_by(result.axis, yarn.axis) < 1
    assert 0.25 < result.settings["specimen_share"] < 0.6
    assert result.replace(axis=3).replace(axis=None).axis == result.axis


def test_the_search_can_be_turned_off_and_holds_for_any_storage_and_pixel_shape():
    yarn = whole_yarn(SHAPE, width=300, hermans=0.2, axis=30, contrast=0.12)
    result, whole = measure(yarn.image), measure(yarn.image, find_specimen=False)
    assert whole.hermans > yarn.hermans + 0.3
    assert "specimen_share" not in whole.settings
    assert measure(da.from_array(yarn.image, 130)).hermans == result.hermans
    for changed, spacing in [
        (ndimage.zoom(yarn.image, (1, 2), order=3), (2, 1)),
        (ndimage.zoom(yarn.image, 4, order=3), None),
        (255 - yarn.image * 1e-3, None),
    ]:
        other = measure(changed, spacing=spacing)
        assert off_by(other.axis, 30) < 1
        assert other.hermans == pytest.approx(result.hermans, abs=0.04)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("level", "noise", "grain"), [(10, 14, 0), (230, 2, 0), (80, 3, 5)])
def test_bare_ground_is_left_out(estimator, level, noise, grain):
    rows, columns = np.indices(SHAPE)
    hole = np.hypot(rows - 100, columns - 450) < 270
    image = clutter.with_bare_ground(fibres(), hole, np.random.default_rng(0), level, noise, grain)
    result = measure(image, estimator=estimator)
    beside = measure(fibres(), estimator=estimator, mask=~hole)
    assert result.hermans == pytest.approx(beside.hermans, abs=0.02)
    assert left_out(result, SHAPE)[hole].mean() > 0.99
    assert result.axis_source == "fibres"


@pytest.mark.parametrize("ink", [255, 0, 190, (255, 255, 0), (220, 0, 0)])
@pytest.mark.parametrize("quality", [None, 75])
def test_a_figures_marks_are_left_out(ink, quality):
    marked = clutter.with_marks(fibres(), np.random.default_rng(1), ink)
    drawn = (np.atleast_3d(marked) == ink).all(axis=2)
    image = clutter.with_margin(marked, 25)
    result = measure(clutter.as_jpeg(image, quality) if quality else image)
    assert result.hermans == pytest.approx(measure(fibres()).hermans, abs=0.02)
    flags = left_out(result, image.shape[:2])[28:-28, 28:-28]
    assert flags[drawn].mean() > 0.9
    assert flags[: result.settings.get("rows_used", 999) - 28].mean() < 0.12


def test_a_scale_bar_of_the_fibres_own_grey_is_left_out():
    image = clutter.with_marks(fibres(), np.random.default_rng(1), 110)
    bar = ndimage.binary_erosion(image == 110, np.ones((5, 40)))
    assert left_out(measure(image), SHAPE)[bar].all()


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize(("fill", "ink", "uneven"), [(0, 255, 0), (255, 0, 0), (120, 255, 30)])
def test_a_data_bar_on_any_side_is_left_out(turns, fill, ink, uneven):
    barred = clutter.with_data_bar(fibres(), 60, fill, ink, uneven)
    assert odf.find_rows_used(barred) == SHAPE[0]
    result = measure(clutter.as_jpeg(np.rot90(barred, turns), 85))
    assert result.hermans == pytest.approx(measure(fibres()).hermans, abs=0.01)


def test_a_data_bar_that_is_denied_counts():
    barred = clutter.with_data_bar(fibres(), 60, 0, 255)
    assert measure(barred).settings["rows_used"] == SHAPE[0]
    assert measure(barred, data_bar=False).hermans == measure(barred, find_specimen=False).hermans


@pytest.mark.parametrize("level", [0, 255])
def test_margins_on_two_sides_are_no_yarn(level):
    result = measure(np.pad(fibres(), ((0, 0), (150, 150)), constant_values=level))
    assert (result.axis_source, result.twist) == ("fibres", None)


@pytest.mark.parametrize("level", [5, 190])
def test_particles_are_left_out(level):
    image = clutter.with_particles(fibres(0.85), np.random.default_rng(0), 5, 0.08, level)
    clean = measure(fibres(0.85)).hermans
    assert measure(image, find_specimen=False).hermans < clean - 0.06
    assert measure(image).hermans == pytest.approx(clean, abs=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_frames_that_are_all_specimen_do_not_move(seed):
    rng = np.random.default_rng(seed)
    image = simulate(
        SHAPE,
        imaging=["surface", "transmission", "section"][seed % 3],
        hermans=rng.uniform(0, 0.95),
        radius=rng.uniform(1.3, 4),
        cover=[0.06, 0.3, 1, 3][seed % 4],
        snr=rng.choice([3, 15, np.inf]),
        shading=rng.choice([0, 0.3]),
        seed=seed,
    ).image
    result = odf.measure(image, axis=0)
    whole = odf.measure(image, axis=0, find_specimen=False)
    assert result.hermans == pytest.approx(whole.hermans, abs=0.01)
    assert "no-specimen" not in [warning.code for warning in result.warnings]


def test_a_region_is_never_enlarged():
    yarn = whole_yarn(SHAPE, width=300, axis=90)
    mask = np.zeros(SHAPE, bool)
    mask[:250, 60:330] = True
    result = measure(yarn.image, mask=mask)
    spoilt = np.where(mask, yarn.image, fibres(axis=0))
    assert measure(spoilt, mask=mask).hermans == result.hermans
    assert 0.4 < result.settings["specimen_share"] < 0.7


def test_a_body_with_no_fibres_is_measured_whole_and_said_to_be():
    rng = np.random.default_rng(0)
    rod = 100.0 * (np.abs(np.arange(600) - 300) < 130) + rng.normal(0, 4, SHAPE)
    result = odf.measure(ndimage.gaussian_filter(rod, 0.8))
    assert result.warnings[0].code == "no-specimen"
    assert result.settings["specimen_share"] == 1


@pytest.mark.parametrize("options", [{"find_specimen": "yes"}, {"twisted": "Z"}])
def test_switches_are_checked(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        odf.measure(fibres(), **options)
