"""Operators and states that users supply as their own Qiskit circuits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from qocq.errors import QocqError, TooLargeError
from qocq.problem.operators import Operator
from qocq.problem.states import State, require_explicit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_MAX_SIMULATED_QUBITS = 20


def _unitary_copy(circuit: QuantumCircuit, purpose: str) -> QuantumCircuit:
    from qiskit import QuantumCircuit

    if not isinstance(circuit, QuantumCircuit):
        raise QocqError(f"The {purpose} must be a QuantumCircuit, not {type(circuit).__name__}.")
    if circuit.parameters:
        raise QocqError(f"The {purpose} has unbound parameters. Assign them first.")
    for name in ("measure", "reset", "initialize"):
        if name in circuit.count_ops():
            raise QocqError(
                f"The {purpose} holds '{name}', but the algorithm must invert it. "
                "Use unitary gates only, such as prepare_state in place of initialize."
            )
    return circuit.copy()


def _run(circuit: QuantumCircuit, index: int) -> np.ndarray:
    from qiskit.quantum_info import Statevector

    if circuit.num_qubits > _MAX_SIMULATED_QUBITS:
        raise TooLargeError(
            f"A supplied circuit of {circuit.num_qubits} qubits is too wide to evaluate "
            f"classically (the limit is {_MAX_SIMULATED_QUBITS}). Use `count` or `export`."
        )
    return Statevector.from_int(index, 2**circuit.num_qubits).evolve(circuit).data


def _checked_hermitian(matrix: np.ndarray) -> sparse.csr_array:
    if not np.allclose(matrix, matrix.conj().T, rtol=0, atol=1e-9 * max(1, abs(matrix).max())):
        raise QocqError("The supplied circuit encodes a matrix that is not Hermitian.")
    return sparse.csr_array(matrix)


@dataclass(frozen=True, eq=False)
class CircuitState(State):
    """The state that `circuit` prepares from all zeros."""

    circuit: QuantumCircuit

    def __post_init__(self) -> None:
        object.__setattr__(self, "circuit", _unitary_copy(self.circuit, "state preparation"))

    @property
    def dimension(self) -> int:
        return 1 << self.circuit.num_qubits

    def vector(self) -> np.ndarray:
        return _run(self.circuit, 0)


@dataclass(frozen=True, eq=False)
class BlockEncodedOperator(Operator):
    """A Hermitian operator given by your own block-encoding.

    The first `system_qubits` qubits of `circuit` are the system. With the others at zero before
    and after, it acts as the operator ÷ `subnormalisation`.
    """

    circuit: QuantumCircuit
    system_qubits: int
    subnormalisation: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "circuit", _unitary_copy(self.circuit, "block-encoding"))
        if not 1 <= self.system_qubits <= self.circuit.num_qubits:
            raise QocqError(f"system_qubits must be from 1 to {self.circuit.num_qubits}.")
        if not 0 < self.subnormalisation < math.inf:
            raise QocqError("subnormalisation must be positive and finite.")

    @property
    def dimension(self) -> int:
        return 1 << self.system_qubits

    @property
    def spectrum_bounds(self) -> tuple[float, float]:
        return self._enclosure()

    def _enclosure(self) -> tuple[float, float]:
        return -self.subnormalisation, self.subnormalisation

    def matrix(self) -> sparse.csr_array:
        require_explicit(self.dimension**2)
        columns = [_run(self.circuit, k)[: self.dimension] for k in range(self.dimension)]
        return _checked_hermitian(self.subnormalisation * np.array(columns).T)


@dataclass(frozen=True, eq=False)
class OracleOperator(Operator):
    """A real symmetric operator given by your own sparse-access oracles, in the paper's form.

    `location` acts on 2n qubits, |row>|k> → |row>|column of the row's k-th entry>, for
    k < `sparsity`. `entry` acts on 2n + b qubits, |row>|column>|0> → |row>|column>|v>, where v is
    a b-bit two's-complement integer and the matrix entry is v × `unit`.
    """

    location: QuantumCircuit
    entry: QuantumCircuit
    sparsity: int
    unit: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "location", _unitary_copy(self.location, "location oracle"))
        object.__setattr__(self, "entry", _unitary_copy(self.entry, "entry oracle"))
        if self.location.num_qubits % 2 or not self.location.num_qubits:
            raise QocqError("The location oracle needs a row and a column register of equal size.")
        if self.entry_bits < 1:
            raise QocqError("The entry oracle needs entry qubits after its row and column.")
        if not 1 <= self.sparsity <= self.dimension:
            raise QocqError(f"sparsity must be from 1 to {self.dimension}.")
        if not 0 < self.unit < math.inf:
            raise QocqError("unit must be positive and finite.")

    @property
    def dimension(self) -> int:
        return 1 << self.location.num_qubits // 2

    @property
    def entry_bits(self) -> int:
        return int(self.entry.num_qubits - self.location.num_qubits)

    @property
    def spectrum_bounds(self) -> tuple[float, float]:
        return self._enclosure()

    def _enclosure(self) -> tuple[float, float]:
        radius = self.sparsity * self.unit * 2.0 ** (self.entry_bits - 1)
        return -radius, radius

    def matrix(self) -> sparse.csr_array:
        require_explicit(self.dimension**2)
        matrix = np.zeros((self.dimension, self.dimension), dtype=complex)
        half = 1 << self.entry_bits - 1
        for row, slot in np.ndindex(self.dimension, self.sparsity):
            pair = int(np.argmax(abs(_run(self.location, row + slot * self.dimension))))
            word = int(np.argmax(abs(_run(self.entry, pair)))) // self.dimension**2
            matrix[row, pair // self.dimension] = ((word ^ half) - half) * self.unit
        return _checked_hermitian(matrix)
