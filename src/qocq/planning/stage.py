"""A planned stage: its circuit, and all that is needed to read it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qocq.blocks.block import Block
from qocq.blocks.counting import count
from qocq.blocks.synthesis import synthesised
from qocq.planning.budget import BudgetLine
from qocq.planning.settings import EVOLUTION_OVERRIDES, Settings

VOID = "void: a planned parameter was overridden"
_REGISTER_OVERRIDES = {
    "difference_order",
    "radius",
    "resolution",
    "gradient_bits",
    "repeats",
    "phase_error",
}


@dataclass(frozen=True)
class Stage:
    """`measured` maps each classical register to its qubits. `reading` decodes the outcome."""

    name: str
    design: Block
    settings: Settings
    synthesis_error: float
    parameters: dict[str, Any]
    budget: list[BudgetLine]
    reading: dict[str, Any] = field(default_factory=dict)
    measured: dict[str, range] = field(default_factory=dict)
    promise: str = "proven"

    @cached_property
    def circuit(self) -> Block:
        """The one circuit that is counted, exported and simulated."""
        if self.settings.basis == "clifford+t":
            return synthesised(self.design, self.synthesis_error)
        return self.design

    @property
    def rotation_length(self) -> int:
        return count(self.circuit).rotation_length(self.synthesis_error)

    @property
    def idle_overrides(self) -> list[str]:
        """The overrides of parameters that this circuit does not have."""
        present = set(EVOLUTION_OVERRIDES.get(self.parameters.get("evolution", ""), ()))
        if self.name in ("phase", "gradient"):
            present |= _REGISTER_OVERRIDES
        if any(str(value).startswith("sparse") for value in self.parameters.values()):
            present.add("entry_bits")
        return [name for name in self.settings.overrides if name not in present]

    @property
    def guarantee(self) -> str:
        if len(self.settings.overrides) > len(self.idle_overrides):
            return VOID
        missed = [line.source for line in self.budget if not line.bound <= line.share * (1 + 1e-9)]
        if missed == ["discretisation"]:
            return (
                f"{self.promise}, for the interpolated pulse; the grid is too coarse for the guess"
            )
        return (
            f"void: {missed[-1]} cannot meet its share at this epsilon" if missed else self.promise
        )
