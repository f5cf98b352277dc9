"""OpenQASM 2 and 3, with one `gate` definition for each distinct block.

Plain nested definitions are the one form that every reader takes: `pow @`, `def` and loops each
break one. Angles are written in full, so nothing is rounded.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence

from qocq.blocks.angles import Angle, Symbolic
from qocq.blocks.block import Block, distinct_blocks
from qocq.blocks.counting import global_phase
from qocq.blocks.leaves import Leaf
from qocq.errors import notice
from qocq.export.lifting import Lifting

FORMATS = ("qasm3", "qasm2")
_HEADERS = {
    "qasm3": 'OPENQASM 3.0;\ninclude "stdgates.inc";\n',
    "qasm2": 'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
}
_MARKED_TOFFOLIS = (
    "gate logical_and q0,q1,q2 { ccx q0,q1,q2; }\ngate logical_unand q0,q1,q2 { ccx q0,q1,q2; }\n"
)


def _number(value: float) -> str:
    text = repr(float(value))
    # OpenQASM 2 requires the point.
    return text if "." in text else text.replace("e", ".0e")


def _expression(angle: Angle, parameters: Sequence[str]) -> str:
    if not isinstance(angle, Symbolic):
        return _number(angle)
    parts = [
        {1.0: "", -1.0: "-"}.get(weight, f"{_number(weight)}*") + parameters[index]
        for index, weight in angle.terms
    ]
    if angle.constant or not parts:
        parts.append(_number(angle.constant))
    return "+".join(parts).replace("+-", "-")


def _statement(name: str, angles: Sequence[str], qubits: Sequence[str]) -> str:
    return (
        f"{name}({','.join(angles)}) {','.join(qubits)}" if angles else f"{name} {','.join(qubits)}"
    )


def _definitions(root: Block, lifting: Lifting, names: dict[Block, str]) -> Iterator[str]:
    """Define every block under `root`, and record its name in `names`."""
    qubits = [f"q{index}" for index in range(root.width)]
    for block in distinct_blocks(root):
        if isinstance(block, Leaf):
            names[block] = block.gate
            continue
        names[block] = f"{block.name}_{len(names)}"
        size, angles = lifting.signature(block)
        # Qiskit's version 3 reader sorts parameters by name, and confuses those that have one
        # name in nested gates.
        parameters = [f"a{len(names)}_{index:0{len(str(size - 1))}}" for index in range(size)]
        yield f"gate {_statement(names[block], parameters, qubits[: block.width])} {{\n"
        for call, own in zip(block.definition.calls, angles, strict=True):
            values = [_expression(angle, parameters) for angle in own]
            yield (
                _statement(names[call.block], values, [qubits[q] for q in call.all_qubits]) + ";\n"
            )
        yield "}\n"


def _lifting(root: Block, version: str) -> Lifting:
    lifting = Lifting.of(root) if version == "qasm3" else Lifting()
    if lifting is None:
        notice(
            "This product formula has too many angles to write out, so the file computes them from "
            "its gates' parameters. Qiskit and pyqasm read that, but strict OpenQASM 3 readers "
            "such as qdk do not. --format qasm2 and --evolution dyson have no such limit."
        )
    return lifting or Lifting()


def _declaration(kind: str, name: str, size: int, version: str) -> str:
    if version == "qasm3":
        return f"{kind}[{size}] {name};\n"
    return f"{'qreg' if kind == 'qubit' else 'creg'} {name}[{size}];\n"


def qasm_chunks(
    root: Block,
    version: str = "qasm3",
    measured: Mapping[str, range] | None = None,
    comments: Mapping[str, object] | None = None,
) -> Iterator[str]:
    """The file's text, a statement at a time. `measured` maps classical registers to qubits."""
    yield _HEADERS[version]
    for key, value in (comments or {}).items():
        # JSON escapes line breaks, so a name from a user's file cannot end its comment.
        yield f"// {key}: {json.dumps(value)}\n"
    yield _MARKED_TOFFOLIS
    names: dict[Block, str] = {}
    yield from _definitions(root, _lifting(root, version), names)
    registers = [(r.name, r.size) for r in root.registers()] + [("work", root.work)]
    qubits = [f"{name}[{index}]" for name, size in registers for index in range(size)]
    yield from (_declaration("qubit", name, size, version) for name, size in registers if size)
    for name, span in (measured or {}).items():
        yield _declaration("bit", name, len(span), version)
    if version == "qasm3" and (phase := global_phase(root)):
        yield f"gphase({_number(phase)});\n"
    yield _statement(names[root], (), qubits) + ";\n"
    for name, span in (measured or {}).items():
        for bit, qubit in enumerate(span):
            yield f"measure {qubits[qubit]} -> {name}[{bit}];\n"
