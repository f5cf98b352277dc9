"""The one number of levels that a problem's operators and states share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeGuard

from qocq.errors import QocqError
from qocq.problem.messages import shown
from qocq.problem.operators import Operator, PauliSum
from qocq.problem.pauli import on_qubits
from qocq.problem.states import State, qubits_for


def has_open_width(part: Operator | State) -> TypeGuard[PauliSum]:
    return isinstance(part, PauliSum) and part.open_width


def common_dimension(parts: Mapping[str, Operator | State]) -> int:
    """The dimension of the named parts. Sums of open width decide it only if nothing else does."""
    fixed = {name: part.dimension for name, part in parts.items() if not has_open_width(part)}
    if not fixed:
        return max(part.dimension for part in parts.values())
    first, dimension = next(iter(fixed.items()))
    for name, other in fixed.items():
        check_dimension(other, name, dimension, first)
    return dimension


def check_dimension(dimension: int, name: str, expected: int, source: str) -> None:
    if dimension != expected:
        raise QocqError(
            f"{name} has dimension {shown(dimension)}, but {source} has dimension "
            f"{shown(expected)}. Give every operator and state the same number of levels."
        )


def fitted(operator: Operator, dimension: int, name: str) -> Operator:
    """The operator, with an open width settled to `dimension` levels."""
    if not has_open_width(operator):
        return operator
    if dimension != 1 << qubits_for(dimension):
        raise QocqError(
            f"{name} is a Pauli sum, but the system's dimension is {dimension}, which is no "
            "whole number of qubits. Give it as a matrix."
        )
    return on_qubits(operator, qubits_for(dimension), name)
