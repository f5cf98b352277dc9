"""Saved pulses: CSV, NumPy arrays and result files. A pulse is never resampled."""

from __future__ import annotations

import json
import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from qocq.errors import QocqError, notice
from qocq.files.numpy_file import is_numpy_file, read_numpy_file
from qocq.files.table import Table, read_table
from qocq.files.text import decode, read_bytes
from qocq.problem.messages import located, shown
from qocq.problem.numbers import real_array
from qocq.problem.problem import Problem

_TIME_HEADING = re.compile(r"(t|times?)([^a-z0-9].*)?")
_CONTROL_HEADING = re.compile(r"u[ _]?([0-9]{1,6})([^a-z0-9].*)?")


def load_pulse(path: str | PathLike[str], problem: Problem) -> np.ndarray:
    """Read a pulse for `problem`, shaped (controls, nodes).

    The file is a CSV table with a row for each node, with or without a header and a time column,
    a NumPy array, or a result's JSON.
    """
    path = Path(path)
    content = read_bytes(path)
    if is_numpy_file(content):
        pulse = _from_array(read_numpy_file(content, path), problem, path)
    elif re.match(r"\s*[{\[]", text := decode(content, path)):
        pulse = _from_json(text, problem, path)
    else:
        pulse = read_table(text, path, lambda table: _from_table(table, problem, path))
    for index, (control, values) in enumerate(zip(problem.controls, pulse, strict=True)):
        with located(f"{path}: control {index}"):
            control.check_bounds(values, "the pulse")
    return np.ascontiguousarray(pulse)


def _from_json(text: str, problem: Problem, path: Path) -> np.ndarray:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise QocqError(f"{path}: is not valid JSON: {error}.") from None
    if not isinstance(document, dict):
        document = {"pulse": document}
    if "pulse" not in document:
        raise QocqError(f"{path}: has no 'pulse' key. Give a result that `qocq solve` saved.")
    pulse = np.atleast_2d(real_array(document["pulse"], f"{path}: pulse"))
    if pulse.ndim != 2 or len(pulse) != len(problem.controls):
        raise QocqError(
            f"{path}: the pulse has shape {pulse.shape}, but it needs one list for each of "
            f"the problem's {len(problem.controls)} controls."
        )
    _check_length(pulse.shape[1], problem, path)
    if "times" in document:
        times = real_array(document["times"], f"{path}: times").ravel()
        _check_length(len(times), problem, path)
        _check_times(times, problem, path)
    return pulse


def _from_array(array: Any, problem: Problem, path: Path) -> np.ndarray:
    if sparse.issparse(array) or array.ndim not in (1, 2) or not array.size:
        raise QocqError(f"{path}: a pulse must be a dense array shaped (controls, nodes).")
    values = np.atleast_2d(real_array(array, f"{path}: pulse"))
    if values.shape == (len(problem.controls), problem.basis.nodes):
        return values
    return _from_columns(values, problem, path)


def _from_table(table: Table, problem: Problem, path: Path) -> np.ndarray:
    for row, column in np.argwhere(table.values.imag != 0)[:1]:
        raise QocqError(
            f"{path}, line {table.line_numbers[row]}, column {column + 1}: a pulse is real. "
            "Give a complex one as two controls."
        )
    values = table.values.real
    headings = max(table.headers, key=_known_headings, default=[])
    timed = [k for k, heading in enumerate(headings) if _TIME_HEADING.fullmatch(heading)]
    others = [k for k in range(len(headings)) if k not in timed[:1]]
    numbered = {int(m[1]): k for k in others if (m := _CONTROL_HEADING.fullmatch(headings[k]))}
    if not timed and (not headings or len(numbered) < len(headings)):
        return _from_columns(values, problem, path, table.line_numbers)
    if len(others) != len(problem.controls):
        raise QocqError(
            f"{path}: the columns {shown(headings)} hold {len(others)} controls, "
            f"but the problem has {len(problem.controls)}. Keep the time and a column for each."
        )
    _check_length(len(values), problem, path)
    if timed:
        _check_times(values[:, timed[0]], problem, path, table.line_numbers)
    if len(numbered) == len(others):
        others = [numbered[index] for index in sorted(numbered)]
    return values[:, others].T


def _known_headings(headings: list[str]) -> int:
    return sum(bool(_TIME_HEADING.fullmatch(h) or _CONTROL_HEADING.fullmatch(h)) for h in headings)


def _from_columns(
    values: np.ndarray, problem: Problem, path: Path, lines: tuple[int, ...] = ()
) -> np.ndarray:
    """The pulse in unnamed columns, or rows, of which the first may be the time."""
    controls, nodes = len(problem.controls), problem.basis.nodes
    widths = (controls, controls + 1)
    fits = len(values) == nodes and values.shape[1] in widths
    if not fits and len(values) in widths and values.shape[1] not in set(widths) - {nodes}:
        if lines and values.shape[1] == nodes:
            notice(f"{path}: has a column for each node, so its rows were read as the controls.")
        values, lines = values.T, ()
    if values.shape[1] not in widths:
        raise QocqError(
            f"{path}: has {values.shape[1]} columns, but the problem has {controls} controls. "
            "Give a column for each, after an optional time column."
        )
    _check_length(len(values), problem, path)
    if values.shape[1] > controls:
        _check_times(values[:, 0], problem, path, lines)
        return values[:, 1:].T
    if np.allclose(values[:, 0], problem.basis.times, rtol=0, atol=1e-3 * problem.duration):
        raise QocqError(
            f"{path}: the first column holds the times, so a control is missing. "
            "If that column is a control, say so with a header: u0,u1,…"
        )
    return values.T


def _check_length(length: int, problem: Problem, path: Path) -> None:
    if length == problem.basis.nodes:
        return
    intervals, remainder = divmod(length - 1, problem.order)
    way_out = "Sample the pulse at the problem's times, which `qocq evaluate --json` lists"
    if intervals > 0 and not remainder:
        way_out += f", or set `intervals = {intervals}` in the problem"
    raise QocqError(
        f"{path}: the pulse has {length} nodes, but the problem has {problem.basis.nodes}. "
        f"{way_out}."
    )


def _check_times(
    times: np.ndarray, problem: Problem, path: Path, lines: tuple[int, ...] = ()
) -> None:
    nodes = problem.basis.times
    worst = int(np.argmax(abs(times - nodes)))
    error = abs(times[worst] - nodes[worst])
    place = f"{path}, line {lines[worst]}" if lines else path
    mismatch = (
        f"{place}: the time is {times[worst]:.10g}, but node {worst} is at {nodes[worst]:.10g}"
    )
    if error > min(1e-3 * problem.duration, 0.25 * np.diff(nodes).min()):
        raise QocqError(
            f"{mismatch}. Match the problem's `duration`, `intervals` and `order` to the pulse, "
            "or sample the pulse at the problem's times, which `qocq evaluate --json` lists."
        )
    if error > 1e-5 * problem.duration:
        notice(f"{mismatch}. The times were taken to be the nodes, rounded.")
