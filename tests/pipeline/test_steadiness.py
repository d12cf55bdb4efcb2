"""A small change of the picture makes a small change of the number, also at a decision's edge."""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage

import napari_fibre_odf as odf
from napari_fibre_odf.options import ESTIMATORS
from napari_fibre_odf.simulate import Faults, clutter, simulate
from napari_fibre_odf.simulate.nanorods import nanorods
from napari_fibre_odf.simulate.yarn import whole_yarn

SHAPE = (420, 500)

EXACT = {
    "less a column": lambda a: a[:, 1:],
    "less two rows": lambda a: a[:-2],
    "upside down": np.flipud,
    "transposed": np.transpose,
    "16 bits": lambda a: a.astype(np.uint16) * 150 + 700,
}
MILD = {
    "JPEG": lambda a: clutter.as_jpeg(a, 85),
    "noise": lambda a: a + np.random.default_rng(1).normal(0, a.std() / 6, a.shape),
    "enlarged": lambda a: ndimage.zoom(a.astype(np.float32), 1.4),
    "black margin": lambda a: np.pad(a, ((70, 20), (0, 90))),
    "white margin": lambda a: np.pad(a, 30, constant_values=255),
}


@cache
def fibres(seed=0, **faults):
    scene = {"hermans": 0.55, "axis": 65, "radius": 2.0, "length": 400, "persistence": 120}
    sample = simulate(SHAPE, **scene, faults=Faults(**faults), seed=seed)
    return clutter.eight_bits(40 + 0.55 * sample.image)


def barred(image):
    return clutter.with_data_bar(image, 50, 110, 255, 20)


PICTURES = {
    "fibres": lambda rng: fibres(),
    "sparse fibres": lambda rng: simulate(SHAPE, imaging="section", cover=0.15, seed=1).image,
    "noisy": lambda rng: simulate(SHAPE, imaging="section", snr=1, shot_noise=True).image,
    "data bar": lambda rng: barred(fibres(1)),
    "bar in a frame": lambda rng: clutter.with_margin(barred(fibres(2)), 12),
    "figure": lambda rng: clutter.with_marks(fibres(3), rng, 255),
    "yarn": lambda rng: whole_yarn(SHAPE, width=230, axis=70, contrast=0.6).image,
    "rods": lambda rng: nanorods(SHAPE, rng, 50).image,
    "heap of rods": lambda rng: nanorods(SHAPE, rng, 80, heaped=True).image,
    "side light": lambda rng: fibres(side_light=0.5, direction=20),
}


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("kind", PICTURES)
def test_harmless_changes_move_the_number_little(kind, estimator):
    image = PICTURES[kind](np.random.default_rng(0))

    def hermans(picture):
        return odf.measure(picture, estimator=estimator, imaging="surface").hermans

    first = hermans(image)
    for changes, limit in ((EXACT, 0.01), (MILD, 0.04)):
        moves = {name: abs(hermans(change(image)) - first) for name, change in changes.items()}
        assert max(moves.values()) < limit, moves


def faded(first, second):
    return lambda share: (1 - share) * first() + share * second()


def with_blank_foot():
    return np.vstack([fibres(), fibres(1)[:50]])


def ground_fading_in(share):
    rows, columns = np.indices(SHAPE)
    beside = np.abs(columns - 250 + 0.3 * (rows - 210)) > 120
    ground = np.random.default_rng(0).normal(15, 2, SHAPE)
    return np.where(beside, (1 - share) * fibres() + share * ground, fibres())


def ink_brightening(share):
    drawn = clutter.with_marks(np.zeros(SHAPE, np.uint8), np.random.default_rng(1), 255) / 255
    return fibres() * (1 - drawn) + drawn * (110 + 500 * share)


@cache
def lit_from_the_side(strength):
    # The light shows only among many fibres, some of which lie across it.
    scene = {"hermans": 0.35, "axis": 65, "radius": 1.8, "length": 120, "cover": 1.5, "snr": 8}
    return simulate((640, 720), **scene, faults=Faults(side_light=strength, direction=65)).image


def lines_deepening(share):
    return fibres() + np.random.default_rng(0).normal(0, 8 * share, (SHAPE[0], 1))


#: From a picture in which there is nothing to find, to one in which there plainly is.
SWEEPS = {
    "margins": faded(with_blank_foot, lambda: barred(fibres())),
    "background": ground_fading_in,
    "marks": ink_brightening,
    "scan lines": lines_deepening,
    "side light": faded(lambda: lit_from_the_side(0), lambda: lit_from_the_side(0.8)),
}


@pytest.mark.parametrize("what", SWEEPS)
def test_no_decision_is_a_switch(what):
    results = [
        odf.measure(SWEEPS[what](share), imaging="surface", axis=65, twisted=False)
        for share in np.linspace(0, 1, 31)
    ]
    before, after = ([*r.settings["left_out"], *r.settings["corrections"]] for r in results[::30])
    assert what in set(after) - set(before)
    assert np.abs(np.diff([result.hermans for result in results])).max() < 0.015


@pytest.mark.parametrize("name", MILD)
@pytest.mark.parametrize("turns", range(4))
def test_a_bar_inside_a_margin_is_found_after_any_change(name, turns):
    image = np.ascontiguousarray(np.rot90(clutter.with_margin(barred(fibres()), 12), turns))
    changed = MILD[name](image)
    zoom = 1.4 if name == "enlarged" else 1
    kept = odf.measure(changed).settings["specimen_share"] * changed.size / zoom**2
    assert kept == pytest.approx(fibres().size, rel=0.03)


@pytest.mark.parametrize("zoom", [1.3, 2, 3.5])
def test_the_scale_follows_the_magnification(zoom):
    before, after = (odf.measure(ndimage.zoom(fibres(), z)).settings["sigma"] for z in (1, zoom))
    assert after / before == pytest.approx(zoom, rel=0.08)


def test_an_interval_does_not_depend_on_which_way_up_the_picture_is():
    widths = [np.ptp(odf.measure(np.rot90(fibres(), k)).hermans_interval) for k in range(4)]
    assert np.ptp(widths) < 0.03 * min(widths)


def test_clean_pictures_are_not_corrected():
    rng = np.random.default_rng(0)
    for seed in range(24):
        imaging = ("surface", "transmission", "section")[seed % 3]
        scene = {"hermans": rng.uniform(0, 0.95), "radius": rng.uniform(1.2, 4), "seed": seed}
        sample = simulate((320, 320), imaging=imaging, axis=rng.choice([0, 90, 30]), **scene)
        assert abs(odf.measure(sample.image, imaging=imaging).correction) < 0.005
