import json

import numpy as np

from napari_fibre_odf import from_angles, from_histogram
from napari_fibre_odf.io.rows import COLUMNS, error_row, result_row


def test_a_row_holds_the_results_numbers_as_json():
    result = from_angles(np.random.default_rng(0).normal(30, 15, 200), kernel="length")
    notes = {"source": "a.tif", "band": [0.1, 0.3], "spacing": [2, 3], "rows_used": 884}
    row = json.loads(json.dumps(result_row(result.replace(settings=notes)), allow_nan=False))
    assert tuple(row) == COLUMNS
    expected = {
        "source": "a.tif",
        "axis_deg": result.axis,
        "P2": result.hermans,
        "P2_low": result.hermans_interval[0],
        "P4_high": result.legendre_interval[4, 1],
        "T4": result.chebyshev[4],
        "P2_false": result.naive_legendre[2],
        "kernel": "length",
        "band_high": 0.3,
        "spacing_column": 3,
        "rows_used": 884,
        "error": None,
    }
    assert {name: row[name] for name in expected} == expected


def test_what_a_result_lacks_is_null():
    row = result_row(from_histogram(np.arange(0, 180, 10), np.ones(18), order=2))
    assert (row["P2_low"], row["P4"], row["estimator"]) == (None, None, None)
    assert row["warnings"] == ["not-aligned"]


def test_an_error_has_the_same_columns():
    row = error_row("a.tif", "It is empty.")
    assert tuple(row) == COLUMNS
    assert (row["P2"], row["warnings"], row["error"]) == (None, [], "It is empty.")
