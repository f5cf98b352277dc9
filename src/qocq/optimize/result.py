"""What an optimisation returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from qocq.optimize.verdict import Verdict

ORACLES = ("probability", "drift", "control", "observable", "initial")
STOP_REASONS = {
    "stationary": "the gradient fell below epsilon",
    "iterations": "the iteration limit was reached",
    "target": "the expectation reached its target",
    "stalled": "no step raised J any further",
    "hook": "the hook asked to stop",
}


@dataclass(frozen=True)
class Spending:
    """Gradients taken, and what their circuits hold over all repeats and blocks.

    For emulated gradients it is what the circuits would spend. Classical gradients spend nothing.
    """

    gradients: int = 0
    queries: dict[str, int] = field(default_factory=lambda: dict.fromkeys(ORACLES, 0))
    gates: int = 0
    toffoli: int = 0
    t: int = 0
    rotations: int = 0

    def __add__(self, other: Spending) -> Spending:
        return Spending(
            self.gradients + other.gradients,
            {name: self.queries[name] + other.queries[name] for name in ORACLES},
            self.gates + other.gates,
            self.toffoli + other.toffoli,
            self.t + other.t,
            self.rotations + other.rotations,
        )


@dataclass(frozen=True, eq=False)
class Iteration:
    """What a hook sees after step `number` of at most `limit`. Number 0 is the start.

    `objective` and `expectation` are from the classical reference.
    """

    number: int
    limit: int
    pulse: np.ndarray
    objective: float
    expectation: float
    source: str
    spent: Spending


@dataclass(frozen=True, eq=False)
class Result:
    """An optimised pulse, shaped (controls, nodes) at `times`, and how it was found.

    `objective`, `expectation`, `gradient`, `history` (J at the start and after each iteration) and
    `verdict` are from the classical reference, whichever `source` of gradients drove the run.
    `parameters` holds each control's parameters if the pulse is parametric. `notes` says what was
    chosen for you, and what to beware of.
    """

    pulse: np.ndarray
    times: np.ndarray
    order: int
    parameters: tuple[np.ndarray, ...] | None
    objective: float
    expectation: float
    gradient: np.ndarray
    history: np.ndarray
    verdict: Verdict
    stop_reason: str
    source: str
    method: str
    epsilon: float
    seed: int
    spent: Spending
    notes: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether the pulse is a local maximum to within `epsilon`."""
        return self.verdict.kind == "maximum"

    @property
    def iterations(self) -> int:
        return len(self.history) - 1

    @property
    def queries(self) -> dict[str, int]:
        return self.spent.queries
