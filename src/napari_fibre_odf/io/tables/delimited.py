"""Text as sheets of cells: its comments, its delimiter, and the scans that Rigaku marks in it."""

import csv
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_high

from . import names
from .cells import Cell, is_missing, is_number, is_text, tidy, to_number
from .options import DELIMITERS, MAX_COLUMNS, Options
from .sheets import Row, Sheet, check_size

_COMMENT = re.compile(
    r"(?!#(?:N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!|##))(?:#+|%|//|!|```|\*(?=[A-Za-z]))"
)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
# A word with its unit, as in "Direction (°)", is one name.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]+[)\]])?)')
_DIRECTIONALITY_PAIR = re.compile(r" (\S.{0,200}?) (\1-fit)(?= |$)", re.I)
_WHOLE_PAIR = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_TAB_AS_PADDING = re.compile(r"[-+\d.,eE ]*\d[,;] *\t")
_PART = re.compile(r'[^\s,;|"]+')
_SCAN_BOUNDS = ("RAS_INT_START", "RAS_INT_END")
_SAMPLE = 400


def split_text(text: str, options: Options) -> list[Sheet]:
    """Return the cells of `text` as one sheet, or as one for each scan of a Rigaku .ras file."""
    if re.match(r'\s*(?:\[\s*)?\{\s*"|\s*<(?:[?!]|[a-z].*</)', text, re.I | re.S):
        raise ValueError(
            "It is JSON, XML or HTML, not a table. Save the table as .csv or .xlsx; a result "
            "saved as JSON is opened, with load_result or in the dock, not inverted."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"))
    lines = [
        (number, line, _COMMENT.match(line.strip()))
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip() and number > (options.skip_rows or 0)
    ]
    declared = None
    if lines and (found := _SEPARATOR_LINE.fullmatch(lines[0][1])):
        declared = found[1] if found[1] in DELIMITERS.values() else None
        del lines[0]
    data = [line for _, line, comment in lines if not comment]
    delimiter = DELIMITERS.get(options.delimiter or "") or declared or _guess(data, options)
    rows, count = [], 0
    for number, line, comment in lines:
        cells = _split(line.strip()[comment.end() :] if comment else line, delimiter)
        count += len(cells)
        check_size(count)
        if any(cells):
            rows.append(Row(number, cells, bool(comment)))
    if any(row.is_comment and row.at(0) in _SCAN_BOUNDS for row in rows):
        return _rigaku_scans(rows)
    return [Sheet(rows, delimiter=delimiter)]


def _rigaku_scans(rows: Sequence[Row]) -> list[Sheet]:
    scans: list[Sheet] = []
    axis, is_open = "Angle", False
    for row in rows:
        if row.is_comment:
            is_open = is_open and row.at(0) not in _SCAN_BOUNDS
            if row.at(0) == "MEAS_SCAN_AXIS_X":
                axis = str(row.at(1)) or axis
            continue
        if not is_open:
            # The other headers name every axis of the goniometer, so they would only mislead.
            titles = [Row(row.line, ["X-ray scan"]), Row(row.line, [axis, "Intensity"])]
            scans.append(Sheet(titles, f"scan {len(scans) + 1}"))
            is_open = True
        # The counts times the attenuator's factor, unless either cell is faulty.
        factors = row.cells[1:3] or [""]
        counts = math.prod(to_number(cell, None) for cell in factors)
        value = next((cell for cell in factors if not is_number(cell)), counts)
        scans[-1].rows.append(Row(row.line, [row.at(0), value]))
    return scans


def _split(line: str, delimiter: str) -> list[Cell]:
    if len(line) > MAX_COLUMNS:
        check_size(columns=len(line.split(None if delimiter == " " else delimiter, MAX_COLUMNS)))
    if delimiter == " ":
        cells = _split_at_spaces(line)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a field of absurd length, which is text in any case
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [tidy(cell) for cell in cells]


def _split_at_spaces(line: str) -> list[str]:
    line = " ".join(line.split())
    if line.lower().endswith("-fit") and (pairs := list(_DIRECTIONALITY_PAIR.finditer(line))):
        # Its names are image titles, which may hold spaces but come twice.
        first = _split_at_spaces(line[: pairs[0].start()])
        return first + [name for pair in pairs for name in pair.groups()]
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _guess(lines: Sequence[str], options: Options) -> str:
    """Return the delimiter that makes numbers of the most cells."""
    spread = lines[:: max(1, len(lines) // _SAMPLE)]
    sample = [line for line in spread if any(map(is_number, _PART.findall(tidy(line[:2000]))))]
    if not sample:
        return ","
    spaced = [_split(line, " ") for line in sample]
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) < len(sample):
            continue
        rows = [_split(line, delimiter) for line in sample]
        if 2 * sum(any(map(is_number, row)) for row in rows) < len(rows):
            continue
        if delimiter == "\t" and any(map(_TAB_AS_PADDING.match, sample[len(sample) // 2 :])):
            continue
        inside_text = any(delimiter in str(c) for c in spaced[len(rows) // 2] if is_text(c))
        texts = [median_high(sum(map(is_text, row)) for row in each) for each in (spaced, rows)]
        spaces_do_better = delimiter in "\t," and texts[0] < texts[1] and not inside_text
        if spaces_do_better or (delimiter == "\t" and _is_padded(rows, spaced)):
            return " "
        if delimiter != "," or not _commas_are_decimal(lines, sample, options):
            return delimiter
    words = [sum(not names.DEGREES.fullmatch(str(word)) for word in row) for row in spaced]
    if 2 * sum(count > 1 for count in words) >= len(spaced):
        return " "
    # There is one column, so take a delimiter that splits none of its numbers.
    return ";" if _commas_are_decimal(lines, sample, options) else ","


def _is_padded(rows: Sequence[Sequence[Cell]], spaced: Sequence[Sequence[Cell]]) -> bool:
    """Whether runs of tabs line the columns up, and do not stand for empty cells."""
    filled = [
        (len(row), len(words))
        for row, words in zip(rows, spaced, strict=True)
        if not any(map(is_text, row)) and not is_missing(row[-1])
    ]
    return len({tabs for tabs, _ in filled}) > 1 and len({words for _, words in filled}) == 1


def _commas_are_decimal(lines: Sequence[str], sample: Sequence[str], options: Options) -> bool:
    """Whether lines like 81,384 are one number each, and not two whole ones."""
    pairs = [pair for line in sample if _WHOLE_PAIR.fullmatch(pair := tidy(line))]
    fractions = [pair.partition(",")[2] for pair in pairs]
    if 2 * len(pairs) < len(sample) or not any(fractions):
        return False
    if options.decimal:
        return options.decimal == "comma"
    if any(re.match(r"0\d", part) for part in fractions):
        return True
    first = next(index for index, line in enumerate(lines) if _WHOLE_PAIR.fullmatch(tidy(line)))
    header = [str(cell) for cell in _split(lines[first - 1], ",")] if first else []
    if len(header) == 2 and all(map(names.is_known, header)):
        return False
    wholes = sorted(int(pair.partition(",")[0][:20]) for pair in pairs)
    steps = [after - before for before, after in pairwise(wholes)]
    step = min(filter(None, steps), default=1)
    if len(steps) >= 3 and steps.count(0) <= 1 and steps.count(step) > 0.6 * len(steps):
        return False  # the bins of a histogram
    if not all(fractions[1:]) or (len(header) == 1 and names.hints_at_angle(header[0])):
        return True
    if len(header) == 2 and names.hints_at_angle(header[0]) and header[1]:
        return False
    example = next(pair for pair in pairs if "," in pair)
    raise ValueError(
        f"A line such as {example[:30]!r} could be one angle with a decimal comma, or two whole "
        'numbers. Set `decimal="comma"` for the first, or `decimal="point"` for the second.'
    )
