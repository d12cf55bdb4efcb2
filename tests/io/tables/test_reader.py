"""Any input gives a result or a clear error, and input past the limits is refused at once."""

import json
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from napari_fibre_odf.io.tables import options, read_table, sheets
from napari_fibre_odf.result.state import to_state

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
NAMES = ["", "angle", "Direction (°)", "a", "a-fit", "count", "weight", "chi (rad)", "I", "Total"]
CELLS = st.one_of(
    st.sampled_from([*NAMES, "0", "1", "1,234", "1.234", "nan", '"', "#", "1e308", "5e-324"]),
    st.integers(-400, 400).map(str),
    st.floats().map(str),
)
OPTIONS = st.lists(
    st.sampled_from(
        [(name, choice) for name, choices in options.CHOICES.items() for choice in choices]
        + [("angle_column", 2), ("value_column", 1), ("value_column", "none"), ("background", 2.5)]
    ),
    max_size=2,
).map(dict)
CHOICES = st.fixed_dictionaries({"axis": st.sampled_from([None, 0, 33]), "polar": st.booleans()})


def assert_result_or_clear_error(path, chosen=None, choices=None):
    try:
        results = [table.invert(**choices or {}) for table in read_table(path, **chosen or {})]
    except ValueError as error:
        message = str(error)
    else:
        assert results
        for result in results:
            json.dumps(to_state(result), allow_nan=False)
        return
    # Ours name a cause and then a remedy, unlike a message that escaped from a library.
    assert message.endswith(".")
    assert ". " in message


@seeded
@given(st.binary(max_size=200), st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"1,2\n"]))
def test_any_bytes(tmp_path, content, start):
    (tmp_path / "table").write_bytes(start + content)
    assert_result_or_clear_error(tmp_path / "table")


@seeded
@given(st.lists(st.lists(CELLS, max_size=4), max_size=14), st.sampled_from(",;\t "), OPTIONS)
def test_any_cells(tmp_path, rows, delimiter, chosen):
    (tmp_path / "table").write_text("\n".join(map(delimiter.join, rows)), encoding="utf-8")
    assert_result_or_clear_error(tmp_path / "table", chosen)


@seeded
@given(
    st.integers(2, 40),
    st.sampled_from([0.01, np.pi, 90, 180, 360, 700]),
    st.sampled_from([0, 1, 1e-300, 1e300, -1]),
    st.lists(st.tuples(st.integers(0, 39), st.integers(0, 1), CELLS), max_size=6),
    st.lists(st.sampled_from(NAMES), max_size=2),
    OPTIONS,
    CHOICES,
)
def test_any_damage_to_a_histogram(save, count, span, scale, damage, header, chosen, choices):
    t = np.arange(count) * span / count
    columns = [list(t), list(scale * (2 + np.cos(np.radians(2 * t))))]
    for row, column, cell in damage:
        columns[column][row % count] = cell
    assert_result_or_clear_error(save(*columns, header=",".join(header)), chosen, choices)


@settings(seeded, max_examples=40)
@given(st.integers(0, 10**6), st.integers(20, 400), st.floats(0.2, 8), st.integers(0, 3))
def test_a_sample_is_never_taken_for_a_histogram(save, seed, count, sharpness, digits):
    rng = np.random.default_rng(seed)
    angles = np.round(np.degrees(rng.vonmises(rng.uniform(-3, 3), sharpness, count)) / 2, digits)
    angles = np.sort(angles) if seed % 2 else angles
    with suppress(ValueError):
        (table,) = read_table(save(angles, rng.uniform(1, 50, count)))
        assert table.layout == "angles"
        np.testing.assert_array_equal(table.angles, angles)


def test_a_workbook_cut_short_anywhere(save_workbook, sample):
    path = save_workbook(data=[[angle] for angle in sample])
    content = path.read_bytes()
    for length in range(10, len(content) - 30, 499):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match="damaged"):
            read_table(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"angle,count\n", "no columns of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old binary format"),
        (b"1," * 5000, "4096 columns"),
        (b"\n" * 5_000_001, "5,000,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_table(tmp_path, content, message):
    (tmp_path / "table.csv").write_bytes(content)
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read_table(tmp_path / "table.csv")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ValueError, match="cannot be read"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        read_table(tmp_path)


def test_a_vast_file_is_refused(tmp_path):
    with (tmp_path / "vast.csv").open("wb") as file:
        file.truncate(options.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 64 MB"):
        read_table(tmp_path / "vast.csv")


def test_a_workbook_past_the_limit_is_refused_before_it_is_parsed(save_workbook, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_CELLS", 100)
    path = save_workbook(vast=[range(20)] * 20, small=[["angle"], [10], [35], [-20]])
    assert list(read_table(path, sheet="small")[0].angles) == [10, 35, -20]
    monkeypatch.setattr("openpyxl.reader.excel.ExcelReader.read", None)
    with pytest.raises(ValueError, match="limit of 100 cells"):
        read_table(path)


def test_a_small_workbook_that_unpacks_to_a_vast_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    with pytest.raises(ValueError, match="1 MB unpacked"):
        read_table(tmp_path / "bomb.xlsx")


@pytest.mark.parametrize(
    "chosen",
    [{"unit": "grad"}, {"background": np.nan}, {"skip_rows": -1}, {"encoding": "rot13"}],
    ids=str,
)
def test_bad_options_are_named(save, sample, chosen):
    with pytest.raises(ValueError, match=next(iter(chosen))):
        read_table(save(sample), **chosen)
