"""A planned stage: its circuit, and all that is needed to read it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qocq.blocks.block import Block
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
    def guarantee(self) -> str:
        return VOID if self.settings.overrides else self.promise
