"""The sentence on what was left out and corrected."""

from dataclasses import replace

import pytest

import napari_fibre_odf as odf
from napari_fibre_odf.result.treatment import treatment

ANGLES = odf.from_angles([10, 20, 35])
SOME = {"specimen_share": 0.86, "left_out": {"margins": 0.12, "marks": 0.02}}
NONE = {"specimen_share": 1.0, "left_out": {}}


@pytest.mark.parametrize(
    ("settings", "correction", "expected"),
    [
        (
            SOME | {"corrections": ["scan lines"]},
            0.031,
            "Left out 14% of the picture (data bar and margins 12%, marks 2%); "
            "corrected for scan lines, which changed ⟨P2⟩ by +0.031.",
        ),
        (
            {"specimen_share": 0.9, "left_out": {"particles": 0.1}, "corrections": ["blur"]},
            None,
            "Left out 10% of the picture (particles); "
            "corrected for blur, by an amount that was not recorded.",
        ),
        (
            {"specimen_share": 0.98, "left_out": {"marks": 0.02}, "rows_cropped": 60},
            0.0,
            "Left out the data bar and 2% of the rest (marks); nothing was corrected.",
        ),
        (
            NONE | {"region_box": [0, 0, 9, 9], "apply_corrections": False},
            0.0,
            "Left out none of the region; corrections were switched off.",
        ),
        (
            {"corrections": ["scan lines", "side light"]},
            -0.1,
            "Measured the whole picture, with no search for the specimen; "
            "corrected for scan lines and side light, which changed ⟨P2⟩ by −0.100.",
        ),
        (
            NONE | {"rows_used": 90, "shape": [100, 100]},
            0.0,
            "Left out only the data bar; nothing was corrected.",
        ),
        ({"input": "pool"}, 0.02, "Corrections in the pooled images changed ⟨P2⟩ by +0.020."),
        ({"input": "angles"}, 0.0, ""),
    ],
)
def test_the_sentence(settings, correction, expected):
    result = replace(ANGLES.replace(settings={"input": "image"} | settings), correction=correction)
    assert treatment(result) == expected
