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
from qocq.files.text import numbered_lines
from qocq.problem.messages import shown
from qocq.problem.numbers import parse_number

_Line = tuple[int, str]
_Row = tuple[int, list[str]]

_COMMENT_MARKS = "#%"
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# The spaces inside "0.5 - 0.2i", which must not split it into cells.
_SPACED_SIGN = re.compile(r"(?<=[0-9.]) +([+-]) +(?=[0-9.,]*(?:[eE][+-]?[0-9]+)?[ijIJ]\b)")


@dataclass(frozen=True)
class Table:
    values: np.ndarray
    header: tuple[str, ...] | None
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
            readings[delimiter] = interpret(_table(lines, delimiter, path))
        except QocqError as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    first, *others = readings.values()
    number, line = data[-1]
    if any(not np.array_equal(first, other) for other in others):
        raise QocqError(
            f"{path}, line {number}: {shown(line.strip())} is ambiguous: a comma may separate "
            "columns or mark decimals. Add a header that names the columns, or use semicolons."
        )
    if refusals and "," not in readings:
        notice(f"{path}: commas were read as decimal marks, as in {shown(line.strip())}.")
    return first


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
    if re.search(r"(?<![0-9]),|,(?![0-9])", cell):
        return None
    return parse_number(cell.replace(",", "."))


def _table(lines: list[_Line], delimiter: str, path: Path) -> Table:
    rows = [(n, _cells((n, text), delimiter, path)) for n, text in lines if not _is_comment(text)]
    rows = [row for row in rows if row[1]]
    width = len(rows[-1][1]) if rows else 0
    start = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells, width)), None)
    if start is None:
        raise QocqError(f"{path}: holds no rows of numbers, such as 0.5,1.5.")
    rows = rows[start:]
    above = [line for line in lines if line[0] < rows[0][0]]
    header = _header(above[-1], delimiter, path) if above else []
    width = len(rows[0][1])
    for number, cells in rows:
        if len(cells) != width:
            raise QocqError(
                f"{path}, line {number}: has {len(cells)} cells, {shown(cells)}, but line "
                f"{rows[0][0]} has {width}. Give every row the same number, and no text below."
            )
    named = len(header) == width
    # A margin left empty, or the row labels that pandas writes under an empty heading.
    while width > 1 and (
        not any(cells[0] for _, cells in rows) or (named and not header[0] and _has_labels(rows))
    ):
        rows, header, width = [(n, cells[1:]) for n, cells in rows], header[1:], width - 1
    if delimiter == " " and header and re.fullmatch(r"[^\s,]+(,[^\s,]+)+", above[-1][1].strip()):
        raise QocqError(f"{path}, line {above[-1][0]}: the header has commas, but not the rows.")
    _check_decimal_marks(rows, delimiter, path)
    values = [[_value(row, k, path) for k in range(width)] for row in rows]
    return Table(np.array(values), tuple(header) if named else None, tuple(n for n, _ in rows))


def _is_data(cells: list[str], width: int) -> bool:
    """Whether a row is numbers, or so nearly that it is a mistyped row and not a title."""
    filled = [cell for cell in cells if cell]
    numbers = sum(_number(cell) is not None for cell in filled)
    if cells[0] == "" and filled == [str(k) for k in range(len(cells) - 1)] and len(filled) > 1:
        return False
    return numbers == len(filled) or (len(cells) == width and 2 * numbers >= width)


def _has_labels(rows: list[_Row]) -> bool:
    return all(cells[0] == str(k) for k, (_, cells) in enumerate(rows))


def _header(line: _Line, delimiter: str, path: Path) -> list[str]:
    number, text = line
    text = text.lstrip(_COMMENT_MARKS + " ")
    if delimiter == " ":
        text = re.sub(r"\s+(?=[(\[])", "", text)
    return _cells((number, text), delimiter, path)


def _check_decimal_marks(rows: list[_Row], delimiter: str, path: Path) -> None:
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    if not commas:
        return
    number, cell = commas[0]
    for other_number, other in ((n, c) for n, cells in rows for c in cells if "." in c):
        raise QocqError(
            f"{path}: line {number} has a comma in {shown(cell)} and line {other_number} a point "
            f"in {shown(other)}. Use one decimal mark throughout, and no thousands separator."
        )
    if delimiter != ";" and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise QocqError(
            f"{path}, line {number}: {shown(cell)} is ambiguous: its comma may mark decimals or "
            "thousands. Write decimals with a point, and no thousands separator."
        )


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
