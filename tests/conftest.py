"""Shares the tests among processes, lets Qt start anywhere, and spares napari's settings."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from napari_fibre_odf.plugin.demo import qt_problem

_NO_WINDOW = pytest.StashKey[str | None]()

# Without Qt's system libraries pytest-qt would stop the whole run, so only the dock's tests go.
_IMPORT_QT = [sys.executable, "-c", "import qtpy.QtTest, qtpy.QtWidgets"]
_HAS_QT = subprocess.run(_IMPORT_QT, capture_output=True).returncode == 0
collect_ignore = [] if _HAS_QT else ["plugin"]


def pytest_addoption(pluginmanager):
    if not _HAS_QT:
        pluginmanager.set_blocked("pytest-qt")


def pytest_terminal_summary(terminalreporter):
    if not _HAS_QT:
        terminalreporter.write_line("Qt cannot be imported here, so tests/plugin was left out.")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # A file stays in one process, so its simulations are drawn once. So do all the dock's tests,
    # since on a real display they share the clipboard and the focus.
    for item in items:
        is_dock = item.path.is_relative_to(Path(__file__).with_name("plugin"))
        item.add_marker(pytest.mark.xdist_group("dock" if is_dock else item.path.stem))


def pytest_configure(config):
    # The processes fill the cores, and idle BLAS threads would spin on them.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Off screen, widgets work but a real viewer does not; with a display it must not be forced.
    config.stash[_NO_WINDOW] = problem = qt_problem()
    if not _HAS_QT and os.environ.get("FIBRE_ODF_REQUIRE_DISPLAY") == "1":
        raise pytest.UsageError(f"Qt cannot be imported. {problem}")
    if problem is not None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    folder = tempfile.mkdtemp(prefix="napari-settings-")
    os.environ["NAPARI_CONFIG"] = os.path.join(folder, "settings.yaml")
    config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture
def display(request):
    """Skip where no viewer can open, or fail there if FIBRE_ODF_REQUIRE_DISPLAY=1."""
    if problem := request.config.stash[_NO_WINDOW]:
        required = os.environ.get("FIBRE_ODF_REQUIRE_DISPLAY") == "1"
        (pytest.fail if required else pytest.skip)(f"Needs a real viewer. {problem}")
