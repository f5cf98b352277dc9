"""Blocks made from one other block: inverse, controlled, repeated, chained and tagged."""

from __future__ import annotations

from fractions import Fraction

from qocq.blocks.block import Block, Call, Register, control
from qocq.blocks.builder import Builder
from qocq.blocks.leaves import LEAVES, ROTATIONS, TOFFOLIS, Leaf

_PHASES = {"s": 2, "sdg": -2, "t": 1, "tdg": -1}


class Wrapper(Block):
    """A block with the registers and parameters of `block`."""

    block: Block

    def registers(self) -> tuple[Register, ...]:
        return self.block.registers()

    @property
    def parameters(self) -> int:
        return self.block.parameters

    @property
    def restores_ancillas(self) -> bool:  # type: ignore[override]
        return self.block.restores_ancillas


def _calls_of(block: Block, circuit: Builder) -> tuple[Call, ...]:
    """A leaf has no calls of its own, so it stands for one call of itself."""
    if isinstance(block, Leaf):
        return (Call(block, tuple(range(block.size)), tuple(circuit.parameters), block.size),)
    return block.definition.calls


class Inverse(Wrapper):
    """The adjoint of `block`, at the same parameters."""

    @property
    def name(self) -> str:
        return f"{self.block.name}_dg"

    @property
    def oracle(self) -> str | None:
        return self.block.oracle

    def build(self, circuit: Builder) -> None:
        circuit.uncompute(_calls_of(self.block, circuit))
        circuit.phase(-self.block.definition.phase)

    def inverse(self) -> Block:
        return self.block

    def controlled(self) -> Block:
        return self.block.controlled().inverse()


class Controlled(Wrapper):
    """|0><0| ⊗ 1 + |1><1| ⊗ block, with the switch as qubit 0."""

    def registers(self) -> tuple[Register, ...]:
        inner = self.block.registers()
        return control(f"switch{len(inner)}"), *inner

    @property
    def name(self) -> str:
        return f"{self.block.name}_c"

    @property
    def oracle(self) -> str | None:
        return self.block.oracle

    def build(self, circuit: Builder) -> None:
        if self.block.takes_control:
            circuit.control = circuit.registers.pop(0)[0]
            self.block.build(circuit)
            return
        for call in _calls_of(self.block, circuit):
            qubits = [qubit + 1 for qubit in call.qubits]
            with circuit.borrow(call.scratch - self.block.size):
                if call.frame:
                    with circuit.compute():
                        circuit.add(call.block, qubits, angles=call.angles)
                elif isinstance(call.block, Leaf):
                    _control_leaf(circuit, call, qubits)
                else:
                    circuit.add(call.block, qubits, angles=call.angles, control=0)
        circuit.phase(self.block.definition.phase, 0)


def _control_leaf(circuit: Builder, call: Call, qubits: list[int]) -> None:
    gate, target = call.block.name, qubits[-1]
    if gate in ROTATIONS:
        circuit.rotate(gate, call.angles[0], target, control=0)
    elif gate in ("x", "y", "z", "h"):
        getattr(circuit, f"c{gate}")(0, target)
    elif gate == "cx":
        circuit.gate("ccx", 0, *qubits)
    else:
        with (
            circuit.borrow(1) as (both,),
            circuit.around(LEAVES["logical_and"], 0, qubits[0], both),
        ):
            if gate in TOFFOLIS:
                circuit.gate("ccx", both, *qubits[1:])
            elif gate == "cz":
                circuit.cz(both, target)
            else:
                circuit.phase(Fraction(_PHASES[gate], 4), both)


class Query(Wrapper):
    """`block`, counted as one query to the oracle `label`."""

    label: str
    takes_control = True

    @property
    def name(self) -> str:
        return f"query_{self.label}"

    @property
    def oracle(self) -> str:
        return self.label

    def build(self, circuit: Builder) -> None:
        circuit.add(
            self.block, *circuit.registers, angles=circuit.parameters, control=circuit.control
        )


class Repeat(Wrapper):
    """`block` to the power `count`, nested by doubling."""

    count: int

    @property
    def name(self) -> str:
        return f"repeat{self.count}"

    def build(self, circuit: Builder) -> None:
        half = repeat(self.block, self.count // 2)
        for part in [half, half] + [self.block] * (self.count % 2):
            circuit.add(part, *circuit.registers, angles=circuit.parameters)


def repeat(block: Block, count: int) -> Block:
    return block if count == 1 else Repeat(block, count)


class Chain(Wrapper):
    """`count` calls of `block`, each with the next of the parameters.

    Nesting by halves keeps an exported file small: a wide block's qubits are listed once for each
    level, not once for each call.
    """

    count: int

    @property
    def name(self) -> str:
        return f"chain{self.count}"

    @property
    def parameters(self) -> int:
        return self.count * self.block.parameters

    def build(self, circuit: Builder) -> None:
        first = 1 << (self.count - 1).bit_length() - 1
        split = first * self.block.parameters
        circuit.add(chain(self.block, first), *circuit.registers, angles=circuit.parameters[:split])
        rest = chain(self.block, self.count - first)
        circuit.add(rest, *circuit.registers, angles=circuit.parameters[split:])


def chain(block: Block, count: int) -> Block:
    return block if count == 1 else Chain(block, count)
