"""Moving arithmetic out of gate definitions, for OpenQASM 3.

In version 3 a gate's parameters are angles modulo 2π, so multiplying one by a real number has no
meaning, and strict readers refuse it. A block that does such arithmetic is therefore written with
one parameter for each distinct result, and its outermost caller supplies the numbers.
"""

from __future__ import annotations

from collections.abc import Sequence

from qocq.blocks.angles import Angle, Symbolic, substitute
from qocq.blocks.block import Block, distinct_blocks
from qocq.blocks.counting import callees, count
from qocq.blocks.leaves import Leaf

MAX_LIFTED_ANGLES = 3_000_000


def _is_plain(block: Block) -> bool:
    """Whether it passes on every parameter, with at most a change of sign."""
    angles = [a for call in block.definition.calls for a in call.angles if isinstance(a, Symbolic)]
    if any(a.constant or len(a.terms) != 1 or abs(a.terms[0][1]) != 1 for a in angles):
        return False
    return isinstance(block, Leaf) or len({a.terms[0][0] for a in angles}) == block.parameters


class Lifting:
    """Gives each block's calls their angles as written. Ask for callees before their callers."""

    def __init__(self, blocks: frozenset[Block] = frozenset()) -> None:
        self._lifted = blocks
        self._results: dict[Block, list[Symbolic]] = {}

    @staticmethod
    def of(root: Block) -> Lifting | None:
        """The lifting that `root` needs, or None if that would write too many numbers."""
        lifted, numbers = set[Block](), 0
        for block in distinct_blocks(root):
            inner = {child: times for child, times in callees(block).items() if child in lifted}
            if not block.parameters:
                numbers += sum(count(child).rotations * times for child, times in inner.items())
            elif inner or not _is_plain(block):
                lifted.add(block)
        return Lifting(frozenset(lifted)) if numbers <= MAX_LIFTED_ANGLES else None

    def signature(self, block: Block) -> tuple[int, list[Sequence[Angle]]]:
        """How many parameters the block is written with, and each call's angles in those."""
        angles: list[Sequence[Angle]] = [
            substitute(self._results[call.block], call.angles)
            if call.block in self._lifted
            else call.angles
            for call in block.definition.calls
        ]
        if block not in self._lifted:
            return block.parameters, angles
        places: dict[Symbolic, int] = {}

        def renamed(angle: Angle) -> Angle:
            if not isinstance(angle, Symbolic):
                return angle
            sign = -1.0 if -angle in places else 1.0
            return Symbolic(((places.setdefault(angle * sign, len(places)), sign),))

        angles = [[renamed(angle) for angle in call] for call in angles]
        self._results[block] = list(places)
        return len(places), angles
