"""The options that override the reader's guesses, and its limits."""

import io
import math
import re
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, get_args

from ...options import check_choice

MAX_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_CELLS = 5_000_000
MAX_COLUMNS = 4096

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
#: For each option that is a number: its type, lowest value and bound, and all that in words.
_NUMBERS: dict[str, tuple[Any, float, float, str]] = {
    "background": (Real, -1e308, math.inf, "a number"),
    "two_theta": (Real, 0, 180, "the scattering angle in degrees, from 0 to below 180"),
    "skip_rows": (Integral, 0, math.inf, "a whole number from 0"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_table`, which describes them. None leaves the guess to the reader."""

    layout: Literal["histogram", "angles"] | None = None
    angle_column: str | int | None = None
    value_column: str | int | None = None
    unit: Literal["degrees", "radians"] | None = None
    angle_range: Literal[90, 180, 360] | None = None
    bin_labels: Literal["centre", "lower", "upper"] | None = None
    bin_values: Literal["counts", "density"] | None = None
    end_points: Literal["average", "sum"] | None = None
    gaps: Literal["missing", "empty"] | None = None
    scan: Literal["equatorial", "meridional", "none"] | None = None
    background: float | None = None
    sheet: str | int | None = None
    skip_rows: int | None = None
    delimiter: Literal["tab", "semicolon", "bar", "comma", "space"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    two_theta: float | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if name in CHOICES and value not in CHOICES[name]:
                check_choice(name, value, (None, *CHOICES[name]))
            if name in _NUMBERS:
                kind, lowest, bound, words = _NUMBERS[name]
                if not (isinstance(value, kind) and lowest <= value < bound):
                    raise ValueError(f"`{name}` must be {words}, not {value!r}.")
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ValueError(
                    f"Unknown encoding {self.encoding!r}. Use a name such as utf-8 or cp1252."
                ) from None

    @property
    def names_a_scan(self) -> bool:
        """Whether the kind of X-ray scan was given."""
        return self.scan in ("equatorial", "meridional")

    def given(self) -> dict[str, Any]:
        """Return the options that were set, as JSON values."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return given | {name: each.item() for name, each in given.items() if hasattr(each, "item")}


NAMES = tuple(field.name for field in fields(Options))
CHOICES = {f.name: values for f in fields(Options) if (values := get_args(get_args(f.type)[0]))}
#: An option that a message names, and its value if it gives one.
MENTION = re.compile(rf'`({"|".join((*NAMES, "axis", "kernel", "polar"))})(?:="?([\w-]+)"?)?`')


def as_flags(message: str) -> str:
    """Respell the options that a message names, such as `unit="radians"`, for the command line."""
    return MENTION.sub(
        lambda found: " ".join(filter(None, (f"--{found[1].replace('_', '-')}", found[2]))), message
    )
