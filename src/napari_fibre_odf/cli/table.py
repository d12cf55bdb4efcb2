"""Rows as a table for the eye."""

import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from napari_fibre_odf.result_warnings import TEXTS, not_aligned, warning

#: How the command line carries out a warning's remedy.
_HINTS = {
    "not-aligned": "Give --axis.",
    "low-order": "Leave out --order.",
    "no-specimen": "Give --mask.",
    "astigmatism": "See --pool.",
    "directional-contrast": "See --pool.",
    "looks-cut": "Give --imaging cut.",
    "biaxial": "See --output and --views.",
    "unknown-spacing": "Give --voxel-size.",
    "gap": "See --axis.",
    "maybe-radians": "If they are radians, give --unit radians.",
}
# Not every console has these characters.
_PLAIN = str.maketrans({"⟨": "", "⟩": "", "°": " degrees"})
_CAVEAT = (
    "P2 and P4 are 3D, and hold only for a specimen that is axisymmetric about an axis in the "
    "image plane: for a flat mat or film report T2, which is 2D. The range covers sampling and, "
    "for an image, the method's own error."
)
_DIRECT = (
    "P2 and P4 were measured directly in 3D, with fibres counted by length. T2 is what a view "
    "across the axis would show. The range covers sampling and the method's own error."
)
_TWIST = (
    "twist: the helix angle at the yarn's surface, in degrees. P2 and P4 are about the yarn's "
    "axis, and helix P2 about the helix. X-rays see the less twisted core too."
)
_LEFT_ALIGNED = ("source", "plane", "region", "axis from", "kernel", "corrected", "warnings")


def format_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Lay out the main columns, followed by what the numbers and warnings mean."""
    cells = [_cells(row) for row in rows]
    names = [name for name in cells[0] if any(line[name] for line in cells)]
    lines = [{name: name for name in names}, *cells]
    widths = {name: max(_width(line[name]) for line in lines) for name in names}
    text = [
        "  ".join(_padded(line[name], widths[name], name in _LEFT_ALIGNED) for name in names)
        for line in lines
    ]
    notes = dict.fromkeys(
        _note(code, row) for row in rows for code in row["warnings"] if code in TEXTS
    )
    if any(row.get("twist_hand") for row in rows):
        notes[_TWIST] = None
    caveat = _DIRECT if any(row["biaxiality"] is not None for row in rows) else _CAVEAT
    if any(row["P2"] is not None for row in rows):
        text += ["", *(textwrap.fill(note, 100) for note in (*notes, caveat))]
    return "\n".join(line.rstrip() for line in text)


def printable(text: str) -> str:
    """Spell out the control characters in a name, which a terminal would obey."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _note(code: str, row: Mapping[str, Any]) -> str:
    if code == "not-aligned" and row["axis_source"] != "fibres":
        message = not_aligned(is_axis_known=True).message
    else:
        message = warning(code).message + (f" ({_HINTS[code]})" if code in _HINTS else "")
    return f"{code}: {message.translate(_PLAIN)}"


def _cells(row: Mapping[str, Any]) -> dict[str, str]:
    def fixed(key: str, digits: int = 3) -> str:
        return "" if row[key] is None else f"{row[key]:z.{digits}f}"

    low, high = fixed("P2_range_low"), fixed("P2_range_high")
    director = " ".join(fixed(f"director_{axis}", 2) for axis in "zyx").strip()
    hand, share = row.get("twist_hand") or "", row.get("specimen_share")
    names, change = row.get("corrections"), row.get("P2_correction")
    return {
        "source": printable(str(row["source"])),
        "plane": f"{row['pooled']} pooled" if row.get("pooled") else row.get("position") or "",
        "region": printable(row.get("region") or ""),
        "axis": "" if director else fixed("axis_deg", 1),
        "director z y x": director,
        "axis from": "outline" if row["axis_source"] == "outline" else "",
        "P2": fixed("P2"),
        "95% range": low and f"{low} to {high}",
        "P4": fixed("P4"),
        "T2": fixed("T2"),
        "biaxiality": fixed("biaxiality"),
        "one view, by side": row["one_view_P2"] or "",
        "their mean": fixed("one_view_mean"),
        "twist": hand and f"{abs(row['twist_deg']):.1f} {hand}",
        "helix P2": hand and fixed("P2_helix"),
        "fit centre": fixed("fit_centre_deg", 1),
        "fit FWHM": fixed("fit_fwhm", 1) or ("no peak" if row["fit_model"] else ""),
        "fit R2": fixed("fit_goodness"),
        "specimen": "" if share is None or share == 1 else f"{share:.0%}",
        "kernel": row["kernel"] or "",
        "rows used": str(row.get("rows_used") or ""),
        "corrected": names or "",
        "P2 change": f"{change:+z.3f}" if names and change is not None else "",
        "warnings": " ".join([*row["warnings"], *(["FAILED"] if row["error"] else [])]),
    }


def _width(text: str) -> int:
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c)
    )


def _padded(text: str, width: int, left: bool) -> str:
    padding = " " * (width - _width(text))
    return text + padding if left else padding + text
