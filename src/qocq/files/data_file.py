"""Operators and states from files, whose format is recognised by content."""

from __future__ import annotations

import warnings
from os import PathLike
from pathlib import Path

import numpy as np

from qocq.errors import QocqError, QocqNotice
from qocq.files.matrix_market import is_matrix_market, read_matrix_market
from qocq.files.numpy_file import is_numpy_file, read_numpy_file
from qocq.files.pauli_text import is_pauli_text, read_pauli_text
from qocq.files.table import Table, read_table
from qocq.files.text import decode, read_bytes
from qocq.problem.conversion import vector_state
from qocq.problem.matrices import matrix_operator
from qocq.problem.operators import Operator
from qocq.problem.states import State


def load_operator(path: str | PathLike[str]) -> Operator:
    """Read a Hermitian operator: Matrix Market, .npy, .npz, CSV, or a Pauli sum as text."""
    path = Path(path)
    name = f"{path}: the matrix"
    content = read_bytes(path)
    if is_numpy_file(content):
        return matrix_operator(read_numpy_file(content, path), name)
    text = decode(content, path)
    if is_matrix_market(text):
        entries = read_matrix_market(text, path)
    elif is_pauli_text(text):
        return read_pauli_text(text, path)
    else:
        entries = read_table(text, path, lambda table: _square(table, path))
    return matrix_operator(entries, name, first_index=1)


def load_state(path: str | PathLike[str]) -> State:
    """Read a state's amplitudes: a row or a column in Matrix Market, .npy, .npz or CSV.

    A CSV file may also have two columns, the real and the imaginary parts.
    """
    path = Path(path)
    name = f"{path}: the state"
    content = read_bytes(path)
    if is_numpy_file(content):
        return vector_state(read_numpy_file(content, path), name)
    text = decode(content, path)
    if is_matrix_market(text):
        return vector_state(read_matrix_market(text, path), name)
    return vector_state(read_table(text, path, lambda table: _amplitudes(table, name)), name)


def _square(table: Table, path: Path) -> np.ndarray:
    rows, columns = table.values.shape
    if rows != columns:
        raise QocqError(
            f"{path}: lines {table.line_numbers[0]} to {table.line_numbers[-1]} make a {rows} × "
            f"{columns} table, but a matrix must be square. Remove any numbered rows or columns."
        )
    return table.values


def _amplitudes(table: Table, name: str) -> np.ndarray:
    values = table.values
    if values.shape[1] == 2 and len(values) > 1:
        headers = [[heading[:2] for heading in header] for header in table.headers]
        parts = next((header for header in headers if sorted(header) == ["im", "re"]), None)
        if (headers and parts is None) or values.imag.any():
            raise QocqError(
                f"{name} has two columns. Keep one, or make them the real and imaginary parts, "
                "under the header re,im."
            )
        if parts is None and np.array_equal(values[:, 0], np.arange(len(values))):
            raise QocqError(
                f"{name} is ambiguous: its first column may hold indices or real parts. "
                "Remove that column, or add the header re,im."
            )
        values = values @ ([1j, 1] if parts == ["im", "re"] else [1, 1j])
    # This only tries a reading of the file. The one that is chosen gives its own notice.
    with warnings.catch_warnings(action="ignore", category=QocqNotice):
        vector_state(values, name)
    return values.ravel()
