"""Text as a sheet of cells: comments, and the delimiter."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from napari_fibre_odf.io.tables import names
from napari_fibre_odf.io.tables.cells import Cell, is_missing, is_number, is_text, tidy
from napari_fibre_odf.io.tables.options import DELIMITERS, MAX_CELLS, MAX_COLUMNS, Options
from napari_fibre_odf.io.tables.sheets import Sheet, too_large

_COMMENT = re.compile(
    r"(?!#(?:N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!|##))(?:#+|%|//|!|```|\*(?=[A-Za-z]))"
)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
# A word with its unit, as in "Direction (°)", is one name.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]+[)\]])?)')
_DIRECTIONALITY_PAIR = re.compile(r" (\S.{0,200}?) (\1-fit)(?= |$)", re.I)
_WHOLE_PAIR = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_SAMPLE = 400


def split_text(text: str, options: Options) -> Sheet:
    """Return the cells of `text`."""
    if re.match(r'\s*(?:\[\s*)?\{\s*"|\s*<(?:[?!]|[a-z].*</)', text, re.I | re.S):
        raise ValueError(
            "It is JSON, XML or HTML, not a table. Save the table as .csv or .xlsx; a result "
            "saved as JSON is opened, with load_result or in the dock, not inverted."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")
    sheet, declared = Sheet(), None
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        bare = line.strip()
        if not bare or number <= (options.skip_rows or 0):
            continue
        if not lines and (found := _SEPARATOR_LINE.fullmatch(line)):
            declared = found[1] if found[1] in DELIMITERS.values() else None
            continue
        if found := _COMMENT.match(bare):
            sheet.comments.add(number)
            line = bare[found.end() :]
        lines.append((number, line))

    data = [line for number, line in lines if number not in sheet.comments]
    sheet.delimiter = DELIMITERS.get(options.delimiter or "") or declared or _guess(data, options)
    room = MAX_CELLS
    for number, line in lines:
        row = _split(line, sheet.delimiter)
        room -= len(row)
        if room < 0:
            raise too_large(f"{MAX_CELLS:,} cells")
        if any(row):
            sheet.rows.append(row)
            sheet.lines.append(number)
    return sheet


def _split(line: str, delimiter: str) -> list[Cell]:
    if len(line) > MAX_COLUMNS and (
        len(line.split(None if delimiter == " " else delimiter, MAX_COLUMNS)) > MAX_COLUMNS
    ):
        raise too_large(f"{MAX_COLUMNS} columns")
    if delimiter == " ":
        cells = _split_at_spaces(line.strip())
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
        first = _split_at_spaces(line[: pairs[0].start()].strip())
        return first + [name for pair in pairs for name in pair.groups()]
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _guess(lines: Sequence[str], options: Options) -> str:
    """Return the delimiter that makes numbers of the most cells."""
    spread = lines[:: max(1, len(lines) // _SAMPLE)]
    sample = [line for line in spread if _has_numbers(line)]
    if not sample:
        return ","
    spaced = [_split(line, " ") for line in sample]
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in sample) < len(sample):
            continue
        rows = [_split(line, delimiter) for line in sample]
        if 2 * sum(any(map(is_number, row)) for row in rows) < len(rows):
            continue
        if delimiter == "\t" and any(_ends_in_delimiter(row[0]) for row in rows[len(rows) // 2 :]):
            continue  # the tab is padding after the true delimiter
        inside_text = any(delimiter in str(c) for c in spaced[len(rows) // 2] if is_text(c))
        if _texts(spaced) < _texts(rows) and delimiter in "\t," and not inside_text:
            return " "
        if delimiter == "\t" and _is_padded(rows, spaced):
            return " "
        if delimiter == "," and _commas_are_decimal(lines, sample, options):
            return ";"
        return delimiter
    if 2 * sum(len(row) > 1 and not _is_one_number(row) for row in spaced) >= len(spaced):
        return " "
    # There is one column, so take a delimiter that splits none of its numbers.
    return ";" if _commas_are_decimal(lines, sample, options) else ","


def _has_numbers(line: str) -> bool:
    return any(is_number(tidy(part)) for part in re.split(r'[\s,;|"]+', line[:2000]))


def _is_one_number(words: Sequence[Cell]) -> bool:
    return len(words) == 2 and bool(names.DEGREES.fullmatch(str(words[1])))


def _ends_in_delimiter(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.endswith((",", ";")) and is_number(cell[:-1])


def _texts(rows: Sequence[Sequence[Cell]]) -> float:
    """The usual number of cells in a row that are not numbers."""
    return sorted(sum(map(is_text, row)) for row in rows)[len(rows) // 2]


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
