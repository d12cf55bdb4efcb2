"""A whole result, with its data and settings, as a versioned JSON file."""

import json
import os
from pathlib import Path
from typing import Any

from napari_fibre_odf._version import __version__
from napari_fibre_odf.io.atomic import atomic_write
from napari_fibre_odf.io.rows import result_row
from napari_fibre_odf.result.record import Result
from napari_fibre_odf.result.state import VERSION, from_state, to_state

FORMAT = "napari-fibre-odf result"
FORMAT_VERSION = VERSION
MAX_BYTES = 256 * 2**20


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Save `result` as JSON that `load_result` opens again, whole.

    Raises
    ------
    OSError
        If the file cannot be written. A file already at `path` is unharmed.
    """
    if isinstance(result, str | os.PathLike):
        raise ValueError("Pass the result first and then the path: save_result(result, path).")
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "result": to_state(result),
    }
    text = json.dumps(document, allow_nan=False) + "\n"
    if len(text) > MAX_BYTES:
        raise ValueError(
            f"This result needs more than the {MAX_BYTES // 2**20} MB that a result file may "
            "hold. Save its table and curves, or save the results that it pools one by one."
        )
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="ascii")


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result saved by `save_result` in this or any earlier version.

    Raises
    ------
    ValueError
        If the file cannot be read, is not a saved result, is damaged or is of a newer format.
    """
    name = Path(path).name
    document = _read_json(Path(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(
            f"{name} is not a saved result. Choose a file written by save_result or by the dock; "
            "the rows that --json prints hold too little to open again."
        )
    version = document.get("format_version")
    if type(version) is not int or version < 1 or not isinstance(document.get("result"), dict):
        raise ValueError(f"{name} is damaged. Restore it from a copy, or measure again.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{name} has format version {version}, and this program reads up to "
            f"{FORMAT_VERSION}. Update napari-fibre-odf."
        )
    try:
        result = from_state(document["result"], version)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    try:
        result_row(result)  # settings are free-form, so only using them shows their damage
    except (TypeError, LookupError) as error:
        raise ValueError(f"{name} is damaged. Restore it from a copy, or measure again.") from error
    return result


def _read_json(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(
                f"{path.name} is larger than any saved result ({MAX_BYTES // 2**20} MB). "
                "Choose another file."
            )
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    try:
        # Given bytes, json also takes the byte-order marks that editors add.
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path.name} is not JSON, or is cut short. Choose a saved result, or restore it "
            "from a copy."
        ) from error
