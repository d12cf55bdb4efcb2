"""Every layout, in every form that people save it in, gives the numbers that were written."""

import numpy as np
import pytest

from napari_fibre_odf.io.tables import read_table

RNG = np.random.default_rng(0)
ANGLES = np.round(np.degrees(RNG.vonmises(1, 2, 80)) / 2, 3)
WEIGHTS = np.round(RNG.uniform(1, 3000, 80), 2)


def curve(angles, axis=25, digits=0):
    return np.round(300 * np.exp(2 * np.cos(np.radians(2 * (angles - axis)))), digits)


def layouts():
    """Names of the columns, the columns, and which of them are the angles and the values."""
    t = np.round(np.linspace(-90, 90, 90), 6)
    columns = [np.arange(1, 91), t, curve(t, digits=4), curve(t, 20)]
    yield "directionality", [" ", "Direction (°)", "my yarn", "my yarn-fit"], columns, 1, [2]
    t = np.arange(-89.5, 90)
    columns = [t, curve(t), curve(t, -40)]
    yield "orientationj", ["Orientation", "Slice1", "Slice2"], columns, 0, [1, 2]
    t = np.arange(2.5, 180, 5)
    yield "curvealign-histogram", None, [t, curve(t) // 100], 0, [1]
    yield "curvealign-values", None, [ANGLES % 180], 0, []
    t = np.arange(360.0)
    yield "fibrecop", None, [t, curve(t)], 0, [1]
    t = np.arange(-179, 180.0, 2)
    yield "scan", ["chi_deg", "I"], [t, curve(t, digits=2)], 0, [1]
    yield "list", ["Angle"], [ANGLES], 0, []
    yield "numbered-list", [" ", "Angle"], [np.arange(1, 81), ANGLES], 1, []
    yield "weighted", ["angle", "weight"], [ANGLES, WEIGHTS], 0, [1]
    yield "weighted-unnamed", None, [ANGLES, WEIGHTS], 0, [1]


def text(header, columns, delimiter=",", decimal=".", spec=".10g", quote="", end="\n"):
    rows = [[format(x, spec).replace(".", decimal) for x in row] for row in np.transpose(columns)]
    rows = [header, *rows] if header else rows
    return "".join(delimiter.join(quote + cell + quote for cell in row) + end for row in rows)


def with_empty_rows(content):
    lines = content.split("\n")
    return "\n".join(["", *lines[:3], "", "  ", *lines[3:], ",,", ""])


FORMS = {
    "clean": text,
    "semicolons": lambda *table: text(*table, ";"),
    "tabs": lambda *table: text(*table, "\t"),
    "spaces": lambda *table: text(*table, " "),
    "aligned": lambda *table: text(*table, "  ", spec="16.10g"),
    "comma-space": lambda *table: text(*table, ", "),
    "comma-tab": lambda *table: text(*table, ",\t"),
    "decimal-comma-semicolons": lambda *table: text(*table, ";", ","),
    "decimal-comma-tabs": lambda *table: text(*table, "\t", ","),
    "decimal-comma-spaces": lambda *table: text(*table, " ", ","),
    "decimal-comma-quoted": lambda *table: text(*table, ",", ",", quote='"'),
    "thousands": lambda *table: text(*table, "\t", spec=",.10g"),
    "exponents": lambda *table: text(*table, spec=".9E"),
    "quoted": lambda *table: text(*table, quote='"'),
    "typographic-minus": lambda *table: text(*table).replace("-", "−"),
    "trailing-delimiter": lambda *table: text(*table, end=",\n"),
    "crlf": lambda *table: text(*table, end="\r\n"),
    "cr": lambda *table: text(*table, end="\r"),
    "bom": lambda *table: text(*table).encode("utf-8-sig"),
    "utf-16": lambda *table: text(*table, "\t", end="\r\n").encode("utf-16"),
    "utf-16-unmarked": lambda *table: text(*table).encode("utf-16-be"),
    "cp1252": lambda *table: text(*table, ";", ",").encode("cp1252"),
    "sep-line": lambda *table: "sep=;\n" + text(*table, ";"),
    "title": lambda *table: "Yarn 3, run 2\n\n" + text(*table),
    "title-on-angles": lambda *table: "Fibre angles\n" + text(*table, " "),
    "title-of-one-cell": lambda *table: "Orientation distribution\n" + text(*table),
    "title-with-decimal-comma": lambda *table: "Probe 7; 21.03.2024\n" + text(*table, ";", ","),
    "title-with-numbers": lambda *table: "Exported 2024-03-21 at 12:30\n" + text(*table, "\t"),
    "comments": lambda *table: "# wavelength: 1.54, 2\n% 12 13\n" + text(*table) + "# end\n",
    "commented-header": lambda header, c: "#" * bool(header) + text(header, c, " "),
    "empty-rows": lambda *table: with_empty_rows(text(*table)),
    "total": lambda *table: text(*table) + "Total,12.5\n",
    "code-fence": lambda *table: "```csv\n" + text(*table) + "```\n",
}
each_layout = pytest.mark.parametrize(
    ("header", "columns", "angles", "values"),
    [pytest.param(*rest, id=name) for name, *rest in layouts()],
)


def assert_holds(tables, columns, angles, values):
    assert len(tables) == max(1, len(values))
    for table, place in zip(tables, values or [None], strict=True):
        np.testing.assert_allclose(table.angles, columns[angles], atol=1e-6)
        if place is None:
            assert table.values is None
        else:
            np.testing.assert_allclose(table.values, columns[place], rtol=1e-8)


@each_layout
@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form, header, columns, angles, values):
    content = FORMS[form](header, columns)
    path = tmp_path / "Résultats.xls"  # as ImageJ names its text files
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_holds(read_table(path), columns, angles, values)


@each_layout
def test_workbook_with_notes_a_title_and_a_margin(save_workbook, header, columns, angles, values):
    rows = [[None, *row] for row in [header or [], *np.transpose(columns).tolist()]]
    path = save_workbook(notes=[["Measured on Monday"]], data=[["Yarn 3"], [], *rows])
    assert_holds(read_table(path), columns, angles, values)


def test_each_sheet_is_a_table_and_one_can_be_chosen(save_workbook):
    path = save_workbook(dry=[[a] for a in ANGLES], wet=[[a] for a in ANGLES[:40]])
    assert [table.name for table in read_table(path)] == ["table.xlsx: dry", "table.xlsx: wet"]
    for sheet in ("Wet", 2, "2"):
        assert [len(table.angles) for table in read_table(path, sheet=sheet)] == [40]
    with pytest.raises(ValueError, match="one of 'dry', 'wet'"):
        read_table(path, sheet="damp")


def test_a_faulty_sheet_is_not_passed_over_in_silence(save_workbook):
    path = save_workbook(dry=[[a] for a in ANGLES], wet=[[1.5], [20], ["oops"], [30], [44]])
    (table,) = read_table(path)
    assert "Sheet 'wet' was not read" in table.invert().warnings[0].message


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!"])
@pytest.mark.parametrize("row", [0, 40])
def test_a_missing_angle_is_left_out(save, cell, row):
    (table,) = read_table(save([*ANGLES[:row], cell, *ANGLES[row:]]))
    np.testing.assert_array_equal(table.angles, ANGLES)


@pytest.mark.parametrize("cell", ["about 12.5", "inf", "(12.5)", "10-20", "1..2", "1e999"])
@pytest.mark.parametrize("row", [0, 40, 80])
def test_a_dirty_cell_is_refused_by_line(save, cell, row):
    with pytest.raises(ValueError, match=f"Line {row + 1} has"):
        read_table(save([*ANGLES[:row], cell, *ANGLES[row:]]))


def test_dirt_in_an_unused_column_does_no_harm(save):
    t = np.arange(-90, 90, 2)
    path = save(t, curve(t), ["Infinity", *curve(t[1:])], header="Direction (°),a,a-fit")
    np.testing.assert_array_equal(read_table(path)[0].values, curve(t))


def test_a_row_whose_cells_have_slipped_is_refused(save):
    t = np.arange(0, 180, 5)
    values = [*curve(t[:9]), "1,204", *curve(t[10:])]
    with pytest.raises(ValueError, match="Line 10 has 3 cells"):
        read_table(save(t, values))


def test_decimal_commas_in_a_comma_separated_file_are_refused(save):
    t = np.arange(2.5, 180, 5)
    path = save([str(x).replace(".", ",") for x in t], curve(t), header="angle,count")
    with pytest.raises(ValueError, match="3 cells where 2"):
        read_table(path)


def test_pairs_of_whole_numbers_that_could_be_decimals_need_the_mark(save):
    wholes, digits = np.rint(ANGLES) + 100, np.arange(80) % 9 + 1
    path = save(wholes, digits)
    with pytest.raises(ValueError, match='decimal="comma"'):
        read_table(path)
    np.testing.assert_allclose(read_table(path, decimal="comma")[0].angles, wholes + digits / 10)
    np.testing.assert_array_equal(read_table(path, decimal="point")[0].values, digits)


def test_one_count_in_the_hundreds_casts_doubt_on_the_other_marks(save):
    counts = ["950", *(f"{1100 + 37 * i:,}" for i in range(35))]
    path = save(np.arange(0, 180, 5), counts, delimiter=";")
    with pytest.raises(ValueError, match="thousands separator"):
        read_table(path)
    assert read_table(path, decimal="point")[0].values[1] == 1100


def test_encoding_delimiter_and_first_row_can_be_given(tmp_path):
    path = tmp_path / "table.txt"
    path.write_bytes(("1|2\n3|4\nугол|вес\n" + text(None, [ANGLES, WEIGHTS], "|")).encode("cp1251"))
    options = {"encoding": "cp1251", "delimiter": "bar", "skip_rows": 2}
    (table,) = read_table(path, angle_column="Угол", value_column="вес", **options)
    np.testing.assert_array_equal(table.values, WEIGHTS)


def test_vectors_written_as_rows(save):
    np.testing.assert_array_equal(read_table(save(*ANGLES[:, None]))[0].angles, ANGLES)
    t = np.arange(0, 180, 5)
    (table,) = read_table(save(["angle", "count"], *np.column_stack([t, curve(t)])))
    np.testing.assert_array_equal([table.angles, table.values], [t, curve(t)])


def test_what_pandas_and_r_write(save):
    t = np.arange(0, 180, 5)
    for columns, header in (([t, curve(t)], "0,1"), ([range(36), t, curve(t)], ",0,1")):
        np.testing.assert_array_equal(read_table(save(*columns, header=header))[0].values, curve(t))
    holed = np.cumsum(np.arange(80) % 3 + 1)
    for index, header in ((range(80), ",0"), (holed, ",angle"), (range(1, 81), '"","x"')):
        (table,) = read_table(save(index, ANGLES, header=header))
        np.testing.assert_array_equal(table.angles, ANGLES)
        assert table.values is None
