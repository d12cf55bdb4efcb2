import numpy as np
import pytest
from openpyxl import Workbook

from napari_fibre_odf.io.tables import read_table


def _text(cell):
    return cell if isinstance(cell, str) else f"{cell:.7g}"


@pytest.fixture
def save(tmp_path):
    """Save columns of numbers below lines of header, and return the path."""

    def save(*columns, header=(), delimiter=",", name="table.csv"):
        header = [header] if isinstance(header, str) else header
        lines = [delimiter.join(map(_text, row)) for row in zip(*columns, strict=True)]
        path = tmp_path / name
        path.write_text("\n".join([*header, *lines]) + "\n", encoding="utf-8")
        return path

    return save


@pytest.fixture
def save_workbook(tmp_path):
    """Save rows under the titles of their sheets, and return the path."""

    def save_workbook(**sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(list(row))
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save_workbook


@pytest.fixture
def invert():
    """Invert the one table in a file."""

    def invert(path, *, axis=None, kernel=None, polar=None, **options):
        (table,) = read_table(path, **options)
        return table.invert(axis=axis, kernel=kernel, polar=polar)

    return invert


@pytest.fixture
def peak():
    """A von Mises density whose axis is 25° and whose ⟨T2⟩ is I1(2)/I0(2) = 0.6978."""
    return lambda angles, axis=25: np.exp(2 * np.cos(np.radians(2 * (angles - axis))))


@pytest.fixture
def sample():
    """150 angles drawn from that density, in (−90°, 90°)."""
    return np.round(np.degrees(np.random.default_rng(3).vonmises(np.radians(50), 2, 150)) / 2, 3)
