"""Which of a block's calls to fuse, which to open up, and when a qubit can be projected away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

from qocq.blocks.amplification import Amplified
from qocq.blocks.angles import Angle, substitute
from qocq.blocks.arithmetic import Guard
from qocq.blocks.block import Block, Role
from qocq.blocks.leaves import Leaf
from qocq.blocks.modifiers import Inverse
from qocq.errors import TooLargeError
from qocq.simulation.stand_ins import StandIn, fold

# The most target qubits in a fused matrix. Losing ancillas by fusing is worth a larger one.
_FUSED_TARGETS = 4
_FUSED_TARGETS_LOSING_ANCILLAS = 8
_MAX_OPERATIONS = 300_000
ADVICE = (
    "The smallest circuits come with --evolution product, --block 1 and a larger --epsilon. "
    "Or sample the gradient with `solve --gradient emulated`, or use `count` and `export`."
)


class Piece(NamedTuple):
    """A block as a matrix: on its ancillas too if `whole`, and else where they stay zero."""

    block: Block
    whole: bool

    @property
    def controls(self) -> tuple[int, ...]:
        return self.block.qubits_by_role[Role.CONTROL]

    @property
    def targets(self) -> tuple[int, ...]:
        by_role = self.block.qubits_by_role
        return by_role[Role.TARGET] + (by_role[Role.ANCILLA] if self.whole else ())

    @property
    def entry_bits(self) -> int:
        """log2 of the entries in its matrices."""
        return len(self.controls) + 2 * len(self.targets)


class Apply(NamedTuple):
    piece: Piece
    inverted: bool
    angles: tuple[Angle, ...]
    controls: tuple[int, ...]
    targets: tuple[int, ...]


class Project(NamedTuple):
    qubits: frozenset[int]


@dataclass(frozen=True)
class Recipe:
    """The operations that make a piece, and their global phase in units of π."""

    piece: Piece
    operations: list[Apply | Project]
    phase: float

    @cached_property
    def live_qubits(self) -> list[int]:
        """For each product, the qubits that are live beyond the piece's controls and targets."""
        outer = {*self.piece.controls, *self.piece.targets}
        live: set[int] = set()
        sizes = []
        for operation in self.operations:
            if isinstance(operation, Project):
                live -= operation.qubits
            else:
                live |= {*operation.controls, *operation.targets} - outer
                sizes.append(len(live))
        return sizes

    @cached_property
    def inner_qubits(self) -> int:
        return max(self.live_qubits, default=0)


# The circuits of one optimisation share most of their blocks.
@lru_cache(maxsize=2048)
def recipe_for(piece: Piece) -> Recipe:
    block = piece.block
    if isinstance(block, Amplified) and not piece.whole:
        block = Amplified(fold(block.block))
    phases: list[float] = []
    expansion = _expand(block, range(block.width), None, piece.whole, phases)
    operations = list(islice(expansion, _MAX_OPERATIONS + 1))
    if len(operations) > _MAX_OPERATIONS:
        raise TooLargeError(
            f"The block '{block.name}' is too wide to fuse and too long to run gate by gate. "
            + ADVICE
        )
    return Recipe(piece, operations, sum(phases))


def _expand(
    block: Block,
    labels: Sequence[int],
    angles: Sequence[Angle] | None,
    whole: bool,
    phases: list[float],
) -> Iterator[Apply | Project]:
    """The block's operations, at `angles` or else at its own parameters."""
    calls = block.definition.calls
    phases.append(float(block.definition.phase))
    ancillas = set(() if whole else block.qubits_by_role[Role.ANCILLA])
    guards = [not whole and isinstance(call.block, Guard) for call in calls]
    # For each call, its ancilla and work qubits that nothing uses again before a projection.
    finished: list[set[int]] = []
    needed: set[int] = set()
    for call, guard in zip(reversed(calls), reversed(guards), strict=True):
        inner = {qubit for qubit in call.qubits if qubit in ancillas or qubit >= block.size}
        finished.append(inner if guard else inner - needed)
        needed = needed - inner if guard else needed | inner
    live: set[int] = set()
    for call, guard, done in zip(calls, guards, reversed(finished), strict=True):
        if not guard:
            own = {call.qubits[qubit] for qubit in call.block.qubits_by_role[Role.ANCILLA]}
            clean = own <= ancillas - live and (own <= done or call.block.restores_ancillas)
            qubits = [labels[qubit] for qubit in call.all_qubits]
            values = call.angles if angles is None else substitute(call.angles, angles)
            yield from _call(call.block, qubits, values, not clean, phases)
            live |= set(call.qubits) - (own if clean else set())
        if done & live:
            yield Project(frozenset(labels[qubit] for qubit in done & live))
            live -= done


def _call(
    block: Block, labels: list[int], angles: tuple[Angle, ...], whole: bool, phases: list[float]
) -> Iterator[Apply | Project]:
    base = block.block if isinstance(block, Inverse) else block
    piece = Piece(base, whole)
    loses_ancillas = block.ancillas and not whole
    limit = _FUSED_TARGETS_LOSING_ANCILLAS if loses_ancillas else _FUSED_TARGETS
    if len(piece.targets) <= limit or isinstance(base, Leaf | StandIn):
        controls, targets = (
            tuple(labels[q] for q in part) for part in (piece.controls, piece.targets)
        )
        yield Apply(piece, base is not block, angles, controls, targets)
    else:
        yield from _expand(block, labels, angles, whole, phases)
