"""Tables that look like one plain distribution, and are something else."""

import re

import numpy as np
import pytest

from napari_fibre_odf.io.tables import read_table

T2 = 0.69777
RADII = np.linspace(2, 55, 400)
RINGS = np.exp(-((RADII - 26) ** 2))
TURN = np.arange(-179, 180, 2.0)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_is_the_peak(result, axis=25):
    assert (result.axis, result.chebyshev[2]) == pytest.approx((axis, T2), abs=2e-3)
    assert codes(result) == []


@pytest.mark.parametrize(
    "header",
    [
        *(
            ["# Mask applied: False", "# --> chi/a.dat", f"#{label}   I"]
            for label in ("q_nm^-1", "q_A^-1", "2th_deg", "r_mm", "d*2_A^-2", "log(q.nm)_None")
        ),
        *(
            ["a.tif: Azimuth/2-theta", label, "Intensity", "  400"]
            for label in ("2-Theta Angle (Degrees)", "Q (Inverse Nanometres)", "Radial Distance")
        ),
        ["Scan axis: 2Theta-Omega", "Angle Intensity"],
        ["Angle (2θ) Counts"],
    ],
)
def test_a_radial_scan_is_refused_by_its_label(save, header):
    path = save(RADII, RINGS, header=header, delimiter=" ")
    with pytest.raises(ValueError, match="not an azimuthal scan"):
        read_table(path)
    np.testing.assert_allclose(
        read_table(path, angle_column=1, gaps="missing")[0].values, RINGS, 1e-6
    )


def test_a_radial_scan_with_no_label_is_warned_of(save, invert):
    assert "radial scan" in invert(save(RADII, RINGS)).warnings[0].message


@pytest.mark.parametrize("stop", [70, 180])
@pytest.mark.parametrize(
    "header",
    [
        ["a.tif: Azimuth/2-theta"],
        ["a.tif: 2-theta Scan", "Azimuth (Degrees)", "Intensity"],
        ["# 2theta = 26.5"],
        ["# q range 1.7 to 1.9"],
    ],
)
def test_a_title_that_mentions_the_ring_refuses_nothing(save, peak, header, stop):
    t = np.arange(-179, stop, 2.0)
    (table,) = read_table(save(t, peak(t), header=header, delimiter=" "))
    np.testing.assert_array_equal(table.angles, t)


@pytest.mark.parametrize("corner", ["", "0", "nan", "chi"])
@pytest.mark.parametrize("t", [TURN, TURN + 179, TURN + 180])
@pytest.mark.parametrize("radii", [[24.5, 26], [24, 24.5, 25, 25.5, 26, 26.5]])
def test_the_radii_above_a_cake_are_no_bin(save, peak, corner, t, radii):
    rings = [peak(t) * (1 + number % 3) for number in range(len(radii))]
    tables = read_table(save(t, *rings, header=",".join([corner, *map(str, radii)])), scan="none")
    assert [float(table.part.removeprefix("at ")) for table in tables] == radii
    for table in tables:
        np.testing.assert_array_equal(table.angles, t)
        assert_is_the_peak(table.invert())


@pytest.mark.parametrize("t", [TURN, TURN + 179, TURN + 180, TURN[::-1], np.arange(-60, 150, 1.5)])
@pytest.mark.parametrize("radii", [[26], [3.5, 3.4], [1.7, 1.8, 2.2], [4.1, 3.5, 3.4, 2]])
def test_a_few_radii_in_any_order_are_no_bin(save, peak, t, radii):
    tables = read_table(save(t, *(peak(t) for _ in radii), header=",".join(map(str, [0, *radii]))))
    assert len(tables) == len(radii)
    for table in tables:
        np.testing.assert_allclose(
            [table.angles, table.values], [np.sort(t), peak(np.sort(t))], 1e-6
        )


@pytest.mark.parametrize("t", [TURN + 181, np.arange(1, 181), np.arange(40, 200, 2)])
@pytest.mark.parametrize("radii", [[26], [24.5, 26], [1.7, 1.8, 2.2, 2.3]])
def test_radii_that_could_be_the_bin_at_zero_are_warned_of(save, peak, t, radii):
    path = save(t, *(900 * peak(t) for _ in radii), header=",".join(map(str, [0, *radii])))
    for table in read_table(path):
        assert "`skip_rows=1`" in table.invert().warnings[0].message
    for table in read_table(path, skip_rows=1):
        np.testing.assert_array_equal(table.angles, t)
    assert "guessed-layout" not in codes(read_table(path, skip_rows=0)[0].invert())


@pytest.mark.parametrize("stop", [180, 181, 360, 361])
def test_a_spike_at_zero_is_no_header(save, invert, stop):
    t = np.arange(0, stop, 2)
    assert "guessed-layout" not in codes(invert(save(t, np.where(t % 180 == 0, 500, 20))))


def test_a_cake_with_a_delimiter_at_the_end_of_each_line(save, peak):
    path = save(TURN, peak(TURN), 2 * peak(TURN), [""] * len(TURN), header="0,24.5,26,")
    assert [len(table.angles) for table in read_table(path)] == [len(TURN)] * 2


def test_a_first_bin_with_rising_values_is_no_header(save, peak):
    t = np.arange(0, 180, 2)
    tables = read_table(save(t, *(scale * peak(t) for scale in range(1, 7))))
    assert [len(table.angles) for table in tables] == [90] * 6


@pytest.mark.parametrize("corner", ["", "0", "radius"])
def test_a_cake_on_its_side_is_refused(save, peak, corner):
    header = ",".join([corner, *map(str, TURN)])
    with pytest.raises(ValueError, match="along the first row"):
        read_table(save(RADII, *np.outer(peak(TURN), RINGS), header=header))


def test_a_sector_is_not_mirrored_about_its_ends(save, invert, peak):
    t = np.arange(0.5, 90)
    path = save(t, peak(t, 55))
    result = invert(path, scan="meridional")
    assert result.axis == pytest.approx(55, abs=1)
    assert "gap" in codes(result)
    # On a flank nothing tells it from a folded scan, except the axis.
    path = save(t, peak(t, 95))
    assert "`axis`" in invert(path, scan="meridional").warnings[0].message
    assert invert(path, scan="meridional", axis=95).chebyshev[2] == pytest.approx(T2, abs=0.01)
    assert_is_the_peak(invert(save(t, peak(t, 0)), scan="equatorial", axis=90), axis=90)


@pytest.mark.parametrize("empty", [0, ""])
@pytest.mark.parametrize("options", [{}, {"bin_labels": "lower"}])
def test_an_empty_last_row_shows_that_labels_are_edges(save, invert, peak, empty, options):
    edges = np.linspace(-90, 90, 90)
    values = [*peak((edges[1:] + edges[:-1]) / 2, 80), empty]
    fiji = save(edges, values, peak(edges), header="Direction (°),a,a-fit")
    assert_is_the_peak(invert(fiji, **options), axis=80)
    if empty == 0:
        assert_is_the_peak(invert(save(edges, values), **options), axis=80)


def test_each_slice_of_a_list_is_a_table(save, sample):
    angles = np.column_stack([sample, sample / 2 + 3]).ravel()
    header = " ,X,Slice,Orientation"
    path = save(range(1, 301), np.arange(300) % 7, [0, 1] * 150, angles, header=header)
    first, second = read_table(path)
    assert (first.part, second.part) == ("Slice 0", "Slice 1")
    np.testing.assert_allclose([first.angles, second.angles], [sample, sample / 2 + 3])
    (table,) = read_table(save(range(150), sample, header="Slice,Angle"))
    assert "150 slices together" in table.description


def test_each_frame_of_stacked_histograms_is_a_table(save, peak):
    t = np.arange(0, 180, 2)
    columns = np.repeat([1, 2], 90), np.tile(t, 2), [*peak(t), *peak(t, -40)]
    first, second = read_table(save(*columns, header="frame,angle,count"))
    assert_is_the_peak(first.invert())
    assert_is_the_peak(second.invert(), axis=-40)


def test_a_slice_that_cannot_be_read_is_warned_of(save, sample):
    tables = read_table(save([1] * 75 + [2] * 74 + [3], sample, header="Slice,Angle"))
    assert len(tables) == 2
    assert "Slice 3 was not read" in tables[0].invert().warnings[0].message


@pytest.mark.parametrize("bad", [[1], [2], [1, 3]])
def test_a_bad_cell_fails_only_its_own_slice(save, peak, sample, bad):
    def spoiled(numbers):
        return [[*numbers[:9], "oops", *numbers[10:]] if n in bad else numbers for n in (1, 2, 3)]

    t = np.arange(-89.5, 90)
    stacked = np.repeat([1, 2, 3], 150), [cell for part in spoiled(sample) for cell in part]
    for columns, header, name in (
        (stacked, "Slice,Angle", "Slice {}"),
        ((t, *spoiled(peak(t))), "Orientation,Slice1,Slice2,Slice3", "Slice{}"),
    ):
        tables = read_table(save(*columns, header=header))
        assert [each.part for each in tables] == [name.format(n) for n in (1, 2, 3) if n not in bad]
        message = tables[0].invert().warnings[0].message
        assert re.findall(r"Slice ?(\d)'? was not read", message) == [str(n) for n in bad]


def test_coherency_is_offered_as_the_weight_of_a_vector_field(save, invert, sample):
    header = "Orientation,Coherency,Energy"
    angles = [*sample, *np.random.default_rng(0).uniform(-90, 90, 150)]
    rating = np.repeat([0.9, 0], 150)
    path = save(angles, rating, rating, header=header)
    assert 'value_column="Coherency"' in invert(path).warnings[0].message
    alignment = abs(np.exp(2j * np.radians(sample)).mean())
    assert invert(path, value_column="Coherency").chebyshev[2] == pytest.approx(alignment)
    result = invert(save(sample, rating[:150], rating[:150], header=header))
    assert "Coherency" in result.settings["read_as"]
    assert "guessed-layout" not in codes(result)


def test_a_coherency_that_follows_the_angle_is_still_a_weight(save, peak, sample):
    path = save(sample, peak(sample) / 8, header="Orientation,Coherency")
    (table,) = read_table(path, value_column="Coherency")
    assert table.layout == "angles"
    np.testing.assert_allclose(table.values, peak(sample) / 8, 1e-6)
