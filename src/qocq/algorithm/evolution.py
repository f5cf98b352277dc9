"""What both evolutions share: the pulse in superposition, and the block that runs the steps."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qocq.algorithm.initial_state import preparation
from qocq.blocks.block import Block, Register, ancilla, control
from qocq.blocks.builder import Builder
from qocq.blocks.modifiers import Query, chain
from qocq.blocks.sorting import split
from qocq.errors import TooLargeError
from qocq.problem.problem import Problem

_LONGEST_CHAIN = 64
_MAX_NODES = 50_000

# For each control and each node of an interval, the node's place in a window, or None.
Taps = tuple[tuple[int | None, ...], ...]


def require_buildable(problem: Problem) -> None:
    if (nodes := problem.basis.nodes * len(problem.controls)) > _MAX_NODES:
        raise TooLargeError(
            f"A circuit for {nodes:,} nodes is beyond the limit of {_MAX_NODES:,}. Set fewer "
            "`intervals` in the problem, or a higher `order`, which needs fewer."
        )


@dataclass(frozen=True, eq=False)
class Drive:
    """The pulse u + amplitude·x. Each of `nodes` has a register of `bits` qubits for its x.

    A register that holds k stands for x = (k + ½)/2^bits − ½ = −Σ_i 2^(i−bits−1) Z_i.
    """

    problem: Problem
    pulse: np.ndarray
    nodes: tuple[int, ...] = ()
    bits: int = 0
    amplitude: float = 0.0

    def __post_init__(self) -> None:
        require_buildable(self.problem)

    @cached_property
    def values(self) -> np.ndarray:
        """The pulse at each interval's nodes, shaped (interval, control, node)."""
        return self.pulse[:, self.problem.basis.interval_nodes].swapaxes(0, 1)

    @cached_property
    def registers(self) -> np.ndarray:
        """Each node's register, or −1, shaped like `values`."""
        numbers = np.full(self.pulse.size, -1)
        numbers[list(self.nodes)] = np.arange(len(self.nodes))
        by_control = numbers.reshape(self.pulse.shape)
        return by_control[:, self.problem.basis.interval_nodes].swapaxes(0, 1)

    def window(self, intervals: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[Taps, ...]]:
        """The registers that the intervals read, and each interval's taps into that list."""
        numbers = self.registers[list(intervals)].tolist()
        window = sorted({n for interval in numbers for row in interval for n in row} - {-1})
        place = {number: index for index, number in enumerate(window)}
        return tuple(window), tuple(
            tuple(tuple(place.get(number) for number in row) for row in interval)
            for interval in numbers
        )

    def identity_phase(self, offsets: list[float]) -> float:
        """The phase from the multiples of the identity that were taken out of H0 and each μ."""
        areas = self.pulse @ self.problem.basis.weights
        return float(areas @ offsets[1:] - self.problem.duration * offsets[0])


class Step(NamedTuple):
    """A call with the registers (pulse, system, ancilla), on the nodes in `window`."""

    block: Block
    window: tuple[int, ...]
    angles: list[float]


@dataclass(frozen=True, eq=False)
class Timeline:
    """An evolution's steps, with bounds on the norm error of the state that they make."""

    drive: Drive
    steps: list[Step]
    phase: float
    error: float
    rounding_error: float = 0.0
    parameters: dict[str, object] = field(default_factory=dict)


class Evolution(Block):
    """|x>|0> -> |x>|ψ(T)> under the pulse u + amplitude·x, with the ancillas back at zero.

    The global phase is right at x = 0. If μ has a multiple of the identity in it, the phase that
    x adds through it is left out, because no expectation can depend on it.
    """

    timeline: Timeline
    restores_ancillas = True

    @cached_property
    def _ancillas(self) -> int:
        return max((step.block.ancillas for step in self.timeline.steps), default=0)

    def registers(self) -> tuple[Register, ...]:
        drive = self.timeline.drive
        return (
            control("pulse", len(drive.nodes) * drive.bits),
            Register("system", drive.problem.qubits),
            ancilla(self._ancillas),
        )

    def build(self, circuit: Builder) -> None:
        pulse, system, ancillas = circuit.registers
        drive = self.timeline.drive
        nodes = split(pulse, drive.bits, len(drive.nodes))
        circuit.add(Query(preparation(drive.problem.initial), "initial"), system)
        for (block, window), alike in groupby(self.timeline.steps, lambda step: step[:2]):
            steps = list(alike)
            for start in range(0, len(steps), _LONGEST_CHAIN):
                run = steps[start : start + _LONGEST_CHAIN]
                circuit.add(
                    chain(block, len(run)),
                    *(nodes[register] for register in window),
                    system,
                    ancillas[: block.ancillas],
                    angles=(angle for step in run for angle in step.angles),
                )
        circuit.phase(self.timeline.phase / math.pi)
