import re
import subprocess
import sys
from pathlib import Path

import pytest

from napari_fibre_odf.batch.rows import COLUMNS
from napari_fibre_odf.cli import main
from napari_fibre_odf.cli.table import format_table
from napari_fibre_odf.io.rows import error_row

PAGE = Path(__file__).parents[2] / "docs" / "command-line.md"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "napari_fibre_odf", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "napari", "matplotlib", "numba", "dask"}
    assert all(name in done.stdout for name in ("demo", "measure", "invert"))


def test_no_command_is_wrong_usage():
    with pytest.raises(SystemExit) as stop:
        main([])
    assert stop.value.code == 2


@pytest.mark.parametrize("command", ["demo", "measure", "invert"])
def test_every_option_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]*[a-z]", capsys.readouterr().out))
    text = "".join(page.read_text("utf-8") for page in (PAGE, PAGE.with_name("tables.md")))
    assert options - set(re.findall(r"--[a-z-]*[a-z]", text)) == set()


def test_every_column_is_documented():
    assert set(COLUMNS) - set(re.findall(r"`(\w+)`", PAGE.read_text("utf-8"))) == set()


def test_a_name_cannot_break_the_table():
    assert format_table([error_row("a\n\x1b[2J.tif", "Empty.")]).splitlines()[1].split() == [
        r"a\n\x1b[2J.tif",
        "FAILED",
    ]
