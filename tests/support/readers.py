"""Reading exported text back with Qiskit's own parsers."""

import qiskit.qasm2
import qiskit.qasm3
from qiskit import QuantumCircuit

LEAVES = {
    "x",
    "y",
    "z",
    "h",
    "s",
    "sdg",
    "t",
    "tdg",
    "cx",
    "cz",
    "ccx",
    "rx",
    "ry",
    "rz",
    "logical_and",
    "logical_unand",
}


def parse(text):
    return (qiskit.qasm3 if "OPENQASM 3" in text else qiskit.qasm2).loads(text)


def leaves_of(circuit, qubits=None):
    """(operation, qubit numbers) for each leaf gate, in order."""
    qubits = range(circuit.num_qubits) if qubits is None else qubits
    for item in circuit.data:
        inner = [qubits[circuit.find_bit(qubit).index] for qubit in item.qubits]
        if item.name in LEAVES:
            yield item.operation, inner
        elif item.name != "measure":
            yield from leaves_of(item.operation.definition, inner)


def flattened(circuit):
    """The circuit in standard gates, without its measurements."""
    flat = QuantumCircuit(*circuit.qregs, global_phase=circuit.global_phase)
    for operation, qubits in leaves_of(circuit):
        if operation.name.startswith("logical"):
            flat.ccx(*qubits)
        else:
            flat.append(operation, qubits, copy=False)
    return flat
