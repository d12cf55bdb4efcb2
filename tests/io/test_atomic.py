import errno
import os
import sys

import pytest

from napari_fibre_odf.io.atomic import atomic_write

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "results.csv"
    path.write_text("old")
    return path


def write(path, then=None):
    with atomic_write(path) as temporary:
        temporary.write_text("new")
        if then:
            raise then


def test_the_file_changes_only_when_the_block_ends(old):
    with atomic_write(old) as temporary:
        temporary.write_text("new")
        assert (old.read_text(), temporary.suffix) == ("old", ".csv")
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("failure", "message"),
    [(OSError(errno.ENOSPC, ""), "results.csv: the disk is full"), (KeyboardInterrupt("^"), "^")],
)
def test_a_failure_harms_nothing_and_leaves_nothing(old, failure, message):
    with pytest.raises(type(failure), match=message):
        write(old, then=failure)
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_places_that_cannot_be_written_are_explained(old):
    with pytest.raises(OSError, match="folder does not exist"):
        write(old.parent / "absent" / "results.csv")
    with pytest.raises(OSError, match="it is a folder"):
        write(old.parent)


@posix_only
def test_links_and_permissions_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o640)


@posix_only
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="not an ordinary file"):
        write(tmp_path / "pipe")
