"""The options that override the reader's guesses, and its limits."""

import io
import math
import re
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from napari_fibre_odf.choices import check_choice

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_CELLS = 5_000_000
MAX_COLUMNS = 4096

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
CHOICES: dict[str, tuple[Any, ...]] = {
    "layout": ("histogram", "angles"),
    "unit": ("degrees", "radians"),
    "angle_range": (90, 180, 360),
    "bin_labels": ("centre", "lower", "upper"),
    "bin_values": ("counts", "density"),
    "end_points": ("average", "sum"),
    "gaps": ("missing", "empty"),
    "scan": ("equatorial", "meridional", "none"),
    "delimiter": tuple(DELIMITERS),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_table`, which describes them. None leaves the guess to the reader."""

    layout: str | None = None
    angle_column: str | int | None = None
    value_column: str | int | None = None
    unit: str | None = None
    angle_range: int | None = None
    bin_labels: str | None = None
    bin_values: str | None = None
    end_points: str | None = None
    gaps: str | None = None
    scan: str | None = None
    background: float | None = None
    sheet: str | int | None = None
    skip_rows: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    two_theta: float | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                check_choice(name, value, (None, *choices))
        if self.background is not None and not (
            isinstance(self.background, Real) and math.isfinite(self.background)
        ):
            raise ValueError(f"`background` must be a number, not {self.background!r}.")
        if self.two_theta is not None and not (
            isinstance(self.two_theta, Real) and 0 <= float(self.two_theta) < 180
        ):
            raise ValueError(
                "`two_theta` must be the reflection's scattering angle in degrees, from 0 to "
                f"below 180, not {self.two_theta!r}."
            )
        if self.skip_rows is not None and not (
            isinstance(self.skip_rows, Integral) and self.skip_rows >= 0
        ):
            raise ValueError(f"`skip_rows` must be a whole number from 0, not {self.skip_rows!r}.")
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ValueError(
                    f"Unknown encoding {self.encoding!r}. Use a name such as utf-8 or cp1252."
                ) from None

    def given(self) -> dict[str, Any]:
        """Return the options that were set, as JSON values."""
        values = {name: getattr(self, name) for name in NAMES}
        return {
            name: value.item() if hasattr(value, "item") else value
            for name, value in values.items()
            if value is not None
        }


NAMES = tuple(field.name for field in fields(Options))
_MENTION = re.compile(rf'`({"|".join((*NAMES, "axis", "kernel", "polar"))})(?:="?([\w-]+)"?)?`')


def as_flags(message: str) -> str:
    """Respell the options that a message names, such as `unit="radians"`, for the command line."""
    return _MENTION.sub(
        lambda found: " ".join(filter(None, (f"--{found[1].replace('_', '-')}", found[2]))), message
    )
