"""Tables of numbers in text, whatever their delimiter and decimal mark."""

from __future__ import annotations

import cmath
import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qocq.errors import QocqError, notice
from qocq.files.decimal_marks import check_decimal_marks
from qocq.files.text import numbered_lines
from qocq.problem.matrices import check_size
from qocq.problem.messages import shown
from qocq.problem.numbers import parse_number

_Line = tuple[int, str]
_Row = tuple[int, list[str]]

_COMMENT_MARKS = "#%"
# The spaces inside "0.5 - 0.2i", which must not split it into cells.
_SPACED_SIGN = re.compile(r"(?<=[0-9.]) +([+-]) +(?=[0-9.,]*(?:[eE][+-]?[0-9]+)?[ijIJ]\b)")


@dataclass(frozen=True)
class Table:
    """`headers` are the lines above with a cell for each column, in lower case, nearest first."""

    values: np.ndarray
    headers: list[list[str]]
    line_numbers: tuple[int, ...]


def read_table(text: str, path: Path, interpret: Callable[[Table], np.ndarray]) -> np.ndarray:
    """What `interpret` makes of the table in `text`.

    "0,5" is one number or two. Both readings are tried, and one counts if `interpret` accepts it.
    """
    lines = [line for line in numbered_lines(text) if line[1].strip(' \t,;|"')]
    data = [line for line in lines if not _is_comment(line[1])]
    if not data:
        raise QocqError(f"{path}: holds no numbers.")
    readings: dict[str, np.ndarray] = {}
    refusals = []
    for delimiter in _delimiters(data):
        try:
            table = _table(lines, delimiter, path)
            readings[delimiter] = _interpreted(table, interpret, data)
        except QocqError as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    first, *others = readings.values()
    number, line = next((line for line in reversed(data) if "," in line[1]), data[-1])
    if any(not np.array_equal(first, other) for other in others):
        raise QocqError(
            f"{path}, line {number}: {shown(line.strip())} is ambiguous: a comma may separate "
            "columns or mark decimals. Write the numbers with decimal points, as in 1.0."
        )
    if refusals and "," not in readings:
        notice(f"{path}: commas were read as decimal marks, as in {shown(line.strip())}.")
    return first


def _interpreted(
    table: Table, interpret: Callable[[Table], np.ndarray], lines: list[_Line]
) -> np.ndarray:
    try:
        return interpret(table)
    except QocqError as refusal:
        # The cause may be a mistyped first row that passed for a title.
        skipped = [line for line in lines if line[0] < table.line_numbers[0]]
        if not skipped:
            raise
        number, text = skipped[-1]
        hint = f"Line {number}, {shown(text.strip())}, was taken for a heading."
        raise type(refusal)(f"{refusal} {hint}") from None


def _is_comment(line: str) -> bool:
    # A spreadsheet's "#N/A" or "#DIV/0!" is a bad value, which must not vanish as a comment.
    return line.lstrip()[0] in _COMMENT_MARKS and not re.match(r"\s*#(N/A|[A-Z/0]+[!?])", line)


def _delimiters(data: list[_Line]) -> list[str]:
    """The delimiters that the last lines may use. A space stands for any run of white space."""
    tail = [re.sub(r'"[^"]*"', "0", line).strip(" ") for _, line in data[-20:]]
    numeric = [line for line in tail if not re.search(r"[^\W\d_]{2}", line)] or tail
    for delimiter in ";|\t":
        if delimiter in numeric[-1].strip("\t") or (
            delimiter != "\t" and any(delimiter in line for line in numeric[1:])
        ):
            return [delimiter]
    if not any("," in line for line in numeric):
        return [" "]
    return [",", " "]


def _cells(line: _Line, delimiter: str, path: Path) -> list[str]:
    number, text = line
    if delimiter == " ":
        text = _SPACED_SIGN.sub(r"\1", " ".join(text.split()))
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise QocqError(f"{path}, line {number}: is not a row of a table ({error}).") from None
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> complex | None:
    if "," not in cell:
        try:
            return None if "_" in cell else float(cell)
        except ValueError:
            return parse_number(cell)
    if re.search(r"(?<![0-9]),|,(?![0-9])", cell):
        return None
    return parse_number(cell.replace(",", "."))


def _table(lines: list[_Line], delimiter: str, path: Path) -> Table:
    data = [line for line in lines if not _is_comment(line[1])]
    width = len(_cells(data[-1], delimiter, path))
    check_size((len(data), width), len(data) * width, f"{path}: the table")
    rows = [(line[0], cells) for line in data if (cells := _cells(line, delimiter, path))]
    start = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells, width)), None)
    if start is None:
        raise QocqError(
            f"{path}: is in no format that is read here, and holds no row of numbers alone. "
            "Write a row on each line, such as 0.5,1.5."
        )
    rows = rows[start + _is_numbered_header(rows[start:]) :]
    first_line, width = rows[0][0], len(rows[0][1])
    for number, cells in rows:
        if len(cells) != width:
            raise QocqError(
                f"{path}, line {number}: has {len(cells)} cells, {shown(cells)}, but line "
                f"{first_line} has {width}. Give every row the same number, and no text below."
            )
    above = [_headings(line, delimiter, path) for line in lines if line[0] < first_line]
    headers = [headings for headings in reversed(above) if len(headings) == width]
    # A margin left empty, or the row numbers that pandas writes under an empty heading.
    margin = next(k for k in range(width) if any(cells[k] for _, cells in rows))
    if headers and not headers[0][0] and _has_row_numbers(rows):
        margin = 1
    numbers = ((number, cell) for number, cells in rows for cell in cells)
    check_decimal_marks(numbers, path, semicolons=delimiter == ";")
    values = np.fromiter(
        (_value(row, k, path) for row in rows for k in range(margin, width)), complex
    )
    return Table(
        values.reshape(len(rows), -1),
        [headings[margin:] for headings in headers],
        tuple(number for number, _ in rows),
    )


def _is_data(cells: list[str], width: int) -> bool:
    """Whether a row is numbers, or so nearly that it is a mistyped row and not a title."""
    filled = [cell for cell in cells if cell]
    # A cell such as "1,-2" is no title either: it shows that the delimiter is the wrong one.
    numbers = sum(
        _number(cell) is not None or None not in map(_number, cell.split(",")) for cell in filled
    )
    return numbers == len(filled) or (len(cells) == width and 2 * numbers > width)


def _is_numbered_header(rows: list[_Row]) -> bool:
    """Whether the first row is the ",0,1,…" that pandas writes above numbered rows."""
    cells = rows[0][1]
    is_numbered = cells == ["", *map(str, range(len(cells) - 1))]
    return is_numbered and len(rows) > 1 and _has_row_numbers(rows[1:])


def _has_row_numbers(rows: list[_Row]) -> bool:
    return all(cells[0] == str(k) for k, (_, cells) in enumerate(rows))


def _headings(line: _Line, delimiter: str, path: Path) -> list[str]:
    number, text = line
    text = text.strip(" ").lstrip(_COMMENT_MARKS + " ").lower()
    if delimiter == " ":
        if re.fullmatch(r"\w+(, ?\w+)+", text):
            raise QocqError(f"{path}, line {number}: the header has commas, but not the rows.")
        # A unit in brackets belongs to the name before it.
        text = re.sub(r"\s+(?=[(\[])", "", text)
    return _cells((number, text), delimiter, path)


def _value(row: _Row, column: int, path: Path) -> complex:
    number, cells = row
    value = _number(cells[column])
    if value is None or not cmath.isfinite(value):
        found = shown(cells[column]) if cells[column] else "an empty cell"
        raise QocqError(
            f"{path}, line {number}, column {column + 1}: {found} is not a finite number. "
            "Write numbers as 0, 1.5e-3 or 0.2-0.3j."
        )
    return value
