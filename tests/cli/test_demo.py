import re
from pathlib import Path

import pytest

from napari_fibre_odf.cli import main
from napari_fibre_odf.plugin import demo


def test_without_a_viewer_it_says_why_and_still_measures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(demo, "qt_problem", lambda: "There is no display.")
    Path("demo.fibre-odf.png").write_text("earlier")
    assert main(["demo"]) == 0
    out, err = capsys.readouterr()
    assert "There is no display." in err
    true, measured = re.search(r"^ +2 +(\S+) +(\S+)", out, re.MULTILINE).groups()
    assert float(measured) == pytest.approx(float(true), abs=0.07)
    assert Path("demo.fibre-odf.png").read_text() == "earlier"
    assert Path("demo-2.fibre-odf.png").read_bytes().startswith(b"\x89PNG")


def test_with_a_viewer_its_status_is_returned(monkeypatch):
    monkeypatch.setattr(demo, "qt_problem", lambda: None)
    monkeypatch.setattr(demo, "run_demo", lambda: 7)
    assert main(["demo"]) == 7
