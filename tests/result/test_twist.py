"""Twist, against simulated yarns and directions drawn about a helix."""

from functools import cache

import numpy as np
import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.io.rows import result_row
from napari_fibre_odf.projection import legendre_from_vectors
from napari_fibre_odf.result.twist import about_yarn
from napari_fibre_odf.simulate import simulate
from napari_fibre_odf.simulate.directions import draw_directions
from napari_fibre_odf.simulate.yarn import whole_yarn


@cache
def yarn(twist, axis=90, hermans=0.8):
    return whole_yarn((640, 640), width=360, twist=twist, axis=axis, hermans=hermans)


@cache
def measured(*scene):
    return odf.measure(yarn(*scene).image, imaging="surface")


def test_the_addition_theorem_against_turned_vectors():
    along, across, up = draw_directions("watson", 0.7, 400_000, np.random.default_rng(0)).T
    sine, cosine = np.sin(np.radians(30)), np.cos(np.radians(30))
    about_helix = legendre_from_vectors(np.column_stack([across, up, along]), 6)
    turned = np.column_stack([across * cosine + along * sine, up, along * cosine - across * sine])
    assert about_yarn(about_helix, 30) == pytest.approx(legendre_from_vectors(turned, 6), abs=0.003)


@pytest.mark.parametrize(("twist", "axis"), [(28, 90), (-15, 20), (-38, -50)])
def test_a_whole_yarn_gives_its_twist_and_the_order_about_its_axis(twist, axis):
    result = measured(twist, axis)
    assert result.twist == pytest.approx(twist, abs=3)
    assert result.twist_interval[0] < result.twist < result.twist_interval[1] < result.twist + 3
    assert result.legendre[[2, 4]] == pytest.approx(yarn(twist, axis).legendre[[2, 4]], abs=0.05)
    assert result.helix_hermans == pytest.approx(0.8, abs=0.05)
    # A dense surface lies near the level at which a change with the scale is warned of.
    assert {warning.code for warning in result.warnings} <= {"astigmatism"}
    theta = np.arange(91.0)
    assert result.f(theta).min() > -0.05 * result.f(theta).max()
    centres, density = result.histogram()
    assert np.abs(result.g(centres) - density).max() < 0.25 * density.max()


def test_fibres_that_rise_to_the_right_on_an_upright_yarn_are_z():
    like_a_z = simulate((400, 400), hermans=0.9, axis=65).image
    result = odf.measure(like_a_z, axis=90, twisted=True, imaging="surface")
    assert result.twist == pytest.approx(25, abs=1.5)
    assert result_row(result)["twist_hand"] == "Z"
    assert result_row(odf.measure(like_a_z[::-1], axis=90, twisted=True))["twist_hand"] == "S"
    assert odf.measure(like_a_z, axis=90).twist is None
    with pytest.raises(ValueError, match="Give the axis"):
        odf.measure(like_a_z, twisted=True)


def test_a_given_axis_keeps_the_twist_only_if_it_is_the_yarns():
    result = measured(28, 90)
    assert result.replace(axis=89).twist == pytest.approx(result.twist - 1, abs=0.3)
    assert result.replace(axis=65).twist is None
    assert measured(0, 90).replace(axis=85).twist is None
    assert odf.measure(yarn(28).image, twisted=False).twist is None


def test_a_pool_has_its_members_mean_order_whatever_their_hands():
    members = [measured(28, 90), measured(-15, 20), measured(0, 90)]
    pooled = odf.pool(members)
    mean = np.average([m.hermans for m in members], weights=[m.internal.data.size for m in members])
    assert pooled.hermans == pytest.approx(mean, abs=0.005)
    assert 15 < abs(pooled.twist) < 25
    assert pooled.hermans_interval[1] - pooled.hermans > 0.05


def test_a_twisted_result_opens_whole(tmp_path):
    result = measured(28, 90)
    odf.save_result(result, tmp_path / "r.json")
    again = odf.load_result(tmp_path / "r.json")
    assert result_row(again) == result_row(result)
    assert again.g([-20, 20]) == pytest.approx(result.g([-20, 20]))
    assert again.replace(kernel="count").twist == pytest.approx(result.twist)
