"""Writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_REMEDIES = {
    errno.ENOENT: "its folder does not exist. Make the folder or choose another",
    errno.ENOTDIR: "part of its path is a file, not a folder. Choose another place",
    errno.EISDIR: "it is a folder. Give a file name",
    errno.EACCES: "it is read-only or open in another program. Close it or choose another place",
    errno.EPERM: "it is protected. Choose another place",
    errno.EROFS: "the disk is read-only. Choose another place",
    errno.ENOSPC: "the disk is full. Free some space or choose another disk",
    errno.ENAMETOOLONG: "its name is too long. Choose a shorter one",
}


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if the block ends normally.

    The temporary file is hidden, lies beside `path` and has the same suffix.

    Raises
    ------
    OSError
        With a plain reason. A file already at `path` is unharmed.
    """
    temporary = None
    try:
        # Replace the file that a link points to, not the link.
        target = Path(os.path.realpath(path))
        _check_replaceable(target)
        candidate = target.with_name(f".{secrets.token_hex(6)}.partial{Path(path).suffix}")
        # Unlike tempfile's, a file made this way has the user's usual permissions.
        candidate.touch(exist_ok=False)
        temporary = candidate
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):  # there is no old file, or the disk knows no permissions
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        reason = _REMEDIES.get(error.errno or 0) or error.strerror or str(error)
        raise OSError(f"Cannot write {os.fspath(path)}: {reason.rstrip('.')}.") from error
    finally:
        if temporary is not None:
            with suppress(OSError):
                temporary.unlink(missing_ok=True)


def _check_replaceable(target: Path) -> None:
    """Refuse what a rename would replace although writing to it should not."""
    if not target.exists():
        return
    if target.is_dir():
        raise OSError(errno.EISDIR, "is a folder")
    if not target.is_file():
        raise OSError("it is not an ordinary file. Give a file name")
    if not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "is read-only")
