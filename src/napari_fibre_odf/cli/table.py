"""Rows as a table for the eye."""

import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

_TURN = "take a second picture with the specimen turned by 90 degrees, and --pool the two."
_WARNINGS = {
    "not-aligned": "no significant alignment, so an automatic axis means nothing. Give --axis.",
    "asymmetric": "the 2D distribution is lopsided, so the specimen is not axisymmetric about "
    "this axis. Check the axis, or report T2.",
    "negative-density": "no axisymmetric specimen gives this 2D distribution. "
    "Check the axis and kernel, or report T2.",
    "low-signal": "too little structure or too few fibres. Measure a larger or clearer area.",
    "no-specimen": "no fibrous specimen could be told from the rest, so the whole frame was "
    "measured. Give a --mask inside the specimen, or magnify further.",
    "astigmatism": "the alignment changes with the scale, as with astigmatism or drift, or where "
    f"thick and thin fibres differ. Refocus, or {_TURN}",
    "directional-contrast": "fibres are much brighter in one direction, which is corrected only "
    f"roughly. Light them evenly, or {_TURN}",
    "looks-cut": "tilted fibres seem to be ellipses, and P2 then reads low. Give --imaging cut.",
    "biaxial": "the fibres are not axisymmetric, so one image of them would give a P2 that "
    "depends on its side. Report the orientation tensor (-o), and see --views.",
    "unknown-spacing": "the file gives no slice spacing, so voxels were taken for cubes. "
    "Give --voxel-size.",
    "z-blur": "the blur along z is too long, so fibres in the slices are undercounted. "
    "Take thinner slices, or deconvolve.",
    "guessed-layout": "the file can be read in more than one way. Check the account above.",
    "gap": "angles with no data were estimated. Measure them, or give --axis; "
    "for a wide-angle scan, use an equatorial reflection at a smaller angle.",
    "low-order": "the given order cuts off terms that P2 depends on. Leave out --order.",
    "maybe-radians": "the angles look like radians, but were read as degrees. "
    "If they are radians, give --unit radians.",
}
_UNALIGNED_ABOUT_GIVEN_AXIS = "no significant alignment: the fibres may lie at random."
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
        _note(code, row) for row in rows for code in row["warnings"] if code in _WARNINGS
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
    given = code == "not-aligned" and row["axis_source"] != "fibres"
    return f"{code}: {_UNALIGNED_ABOUT_GIVEN_AXIS if given else _WARNINGS[code]}"


def _cells(row: Mapping[str, Any]) -> dict[str, str]:
    def fixed(key: str, digits: int = 3) -> str:
        return "" if row[key] is None else f"{row[key]:z.{digits}f}"

    low, high = fixed("P2_range_low"), fixed("P2_range_high")
    director = " ".join(fixed(f"director_{axis}", 2) for axis in "zyx").strip()
    hand, share = row.get("twist_hand") or "", row.get("specimen_share")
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
        "corrected": row.get("corrections") or "",
        "warnings": " ".join([*row["warnings"], *(["FAILED"] if row["error"] else [])]),
    }


def _width(text: str) -> int:
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c)
    )


def _padded(text: str, width: int, left: bool) -> str:
    padding = " " * (width - _width(text))
    return text + padding if left else padding + text
