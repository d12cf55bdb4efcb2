"""Lets Qt start anywhere, and keeps the tests away from the user's napari settings."""

import os
import shutil
import tempfile

import pytest

from napari_fibre_odf.plugin.demo import qt_problem

_NO_WINDOW = pytest.StashKey[str | None]()


def pytest_configure(config):
    # Off screen, widgets work but a real viewer does not; with a display it must not be forced.
    config.stash[_NO_WINDOW] = problem = qt_problem()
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
