"""The figures of a batch, named so that they are never taken for micrographs."""

import itertools
import os
from pathlib import Path

from napari_fibre_odf.result.record import Result

_MARK = ".fibre-odf"
_MAX_NAME_BYTES = 200  # leaves room for the endings within the usual limit of 255


def is_figure(path: Path) -> bool:
    """Tell whether `path` is named like a figure that this program saves."""
    return path.stem.lower().endswith(_MARK)


class FigureFolder:
    """Saves figures under names that no other figure of the run has."""

    def __init__(self, folder: Path, kind: str = "png", *, overwrite: bool = False) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"Cannot make the folder {folder} for figures: {error.strerror}. Choose another."
            ) from error
        if not os.access(folder, os.W_OK):
            raise ValueError(f"Cannot save figures in {folder}: it is read-only. Choose another.")
        self._folder, self._kind, self._overwrite = folder, kind, overwrite
        self._taken: set[str] = set()

    def save(self, result: Result, name: str, title: str, fit: str | None = None) -> Path:
        """Save the figure of `result` as ``name.fibre-odf.png``, numbered if that is taken."""
        from napari_fibre_odf.plots.curves import save_figure  # matplotlib is slow to import

        name = os.fsencode(name)[-_MAX_NAME_BYTES:].decode(errors="ignore")
        for number in itertools.count(1):
            stem = name if number == 1 else f"{name}-{number}"
            path = self._folder / f"{stem}{_MARK}.{self._kind}"
            is_free = not os.path.lexists(path) or (self._overwrite and not path.is_symlink())
            if is_free and stem.casefold() not in self._taken:
                break
        self._taken.add(stem.casefold())
        save_figure(result, path, title.encode(errors="replace").decode(), specimen=True, fit=fit)
        return path
