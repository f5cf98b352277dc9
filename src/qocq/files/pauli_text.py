"""Pauli sums as OpenFermion prints them, or as lists of labels and coefficients."""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from qocq.errors import QocqError, notice
from qocq.files.text import numbered_lines
from qocq.problem.messages import located, shown
from qocq.problem.numbers import parse_number
from qocq.problem.operators import PauliSum
from qocq.problem.pauli import is_label, parse_label, pauli_sum

_Term = tuple[str, complex]

_LONGEST_LINE = 10_000
_LABEL = r"(?:[IXYZ]_?[0-9]+(?:[ *]*[IXYZ]_?[0-9]+)*+|[IXYZ]++)"
_GAP = r"[ ,;:*=]++"
_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<number>[^\[\]]*)\[(?P<label>[^\[\]]*)\]",
        rf"(?P<label>{_LABEL}){_GAP}(?P<number>.+)",
        rf"(?P<number>.*?[^ ,;:*=]){_GAP}(?P<label>{_LABEL})",
    )
)
# One ("XZ", 0.5), ["XZ", 0.5] or "XZ": 0.5 of a Python or JSON literal.
_QUOTED_TERM = re.compile(
    r"""["'](?P<label>[^"']*)["']\s*[,:]\s*"""
    r"""(?:np\.\w+)?(?P<number>\([^()]*\)|"[^"]*"|[^,()\[\]{}]+)"""
)
_EXAMPLES = "Write one term on each line, as in 0.5 [X0 Z1], or as in XZ 0.5."


def is_pauli_text(text: str) -> bool:
    """Whether the file's first lines are mostly Pauli terms, and not rows of numbers."""
    if _is_literal(text):
        return True
    lines = [line for _, line in islice(_content(text), 50)]
    # In a table, a lone i or I is the imaginary unit.
    telling = [line for line in lines if re.search(r"[XYZ\[]|II", line, re.IGNORECASE)]
    like_terms = sum(bool(_term(line) or is_label(line) or line.endswith("]")) for line in telling)
    if len(lines) == 1 and not telling:
        return _term(lines[0]) is not None
    return like_terms > 0 and 4 * like_terms >= min(len(lines), 4 * len(telling) + 4)


def read_pauli_text(text: str, path: Path) -> PauliSum:
    terms = _literal_terms(text, path) if _is_literal(text) else _listed_terms(text, path)
    checked = []
    for number, (label, coefficient) in terms:
        with located(f"{path}, line {number}"):
            parse_label(label)
            if not cmath.isfinite(coefficient):
                raise QocqError(f"the coefficient of {shown(label)} must be finite.")
        checked.append((label, coefficient))
    if not checked:
        raise QocqError(f"{path}: holds no Pauli terms. {_EXAMPLES}")
    return pauli_sum(checked, str(path))


def _content(text: str) -> Iterator[tuple[int, str]]:
    for number, line in numbered_lines(text):
        line = " ".join(re.sub(r"""["']""", " ", line.partition("#")[0]).split()).strip(" ,;")
        if line and not line.startswith(("%", "//")):
            yield number, line


def _coefficient(text: str) -> complex | None:
    text = text.strip(' *,;"\n')
    sign = re.match(r"([+\-−]) *(?=[(+\-−])", text)
    # A coefficient is a single number, so a comma between its digits is a decimal mark.
    value = parse_number(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text[sign.end() if sign else 0 :]))
    return -value if value is not None and sign and sign[1] != "+" else value


def _term(line: str) -> _Term | None:
    if len(line) > _LONGEST_LINE:
        return None
    for form in _FORMS:
        parts = form.fullmatch(line.rstrip("+ "))
        if parts and (value := _coefficient(parts["number"] or "1")) is not None:
            return parts["label"], value
    return None


def _listed_terms(text: str, path: Path) -> Iterator[tuple[int, _Term]]:
    lines = list(_content(text))
    started, index = False, 0
    while index < len(lines):
        number, line = lines[index]
        term = _term(line)
        if term is None and index + 1 < len(lines):
            term = _two_line_term(line, lines[index + 1][1])
            index += term is not None
        index += 1
        if term is not None:
            started = True
            yield number, term
        elif started or _looks_mistyped(line):
            raise QocqError(f"{path}, line {number}: cannot read {shown(line)}. {_EXAMPLES}")
        elif re.search(r"[0-9]", line):
            notice(f"{path}, line {number}: {shown(line)} was skipped as a title.")
    if started and lines[-1][1].endswith("+"):
        raise QocqError(f"{path}, line {lines[-1][0]}: ends in '+'. It may have been cut short.")


def _two_line_term(first: str, second: str) -> _Term | None:
    for label, number in ((first, second), (second, first)):
        if is_label(label) and (value := _coefficient(number)) is not None:
            return label, value
    return None


def _looks_mistyped(line: str) -> bool:
    """Whether a line above the first term is a faulty term, and not a title."""
    words = [word for word in re.split(r"[ ,;:*=\[\]]+", line) if word.strip("+-")]
    numbers = sum(_coefficient(word) is not None for word in words)
    labels = sum(is_label(word) for word in words)
    return numbers + labels > 0 and len(words) - numbers - labels <= 1


def _is_literal(text: str) -> bool:
    return re.match(r"""\s*(\{|\[\s*[(\[])\s*["']""", text) is not None


def _literal_terms(text: str, path: Path) -> Iterator[tuple[int, _Term]]:
    number, start, end = 1, 0, 0
    for parts in _QUOTED_TERM.finditer(text):
        number += text.count("\n", start, parts.start())
        value = _coefficient(parts["number"])
        if value is None or text[end : parts.start()].strip("()[]{}, \t\n"):
            found = shown(text[end : parts.end()].strip())
            raise QocqError(f"{path}, line {number}: cannot read {found} as label, coefficient.")
        start, end = parts.span()
        yield number, (parts["label"], value)
    rest = text[end:].strip()
    if rest.strip(")]}, \t\n") or not rest.endswith(("]", "}")):
        raise QocqError(f"{path}, line {number}: the list of terms ends badly, in {shown(rest)}.")
