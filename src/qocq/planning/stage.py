"""A planned stage: its circuit, and all that is needed to read it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qocq.blocks.block import Block
from qocq.blocks.counting import count
from qocq.blocks.synthesis import synthesised
from qocq.planning.budget import BudgetLine
from qocq.planning.settings import Settings

VOID = "void: a planned parameter was overridden"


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
    def guarantee(self) -> str:
        if self.settings.overrides:
            return VOID
        for line in self.budget:
            # Discretisation stands beside the circuit's error, which the guarantee is about.
            if line.source != "discretisation" and not line.bound <= line.share * (1 + 1e-9):
                return f"void: {line.source} cannot meet its share at this epsilon"
        return self.promise
