"""The control problem: maximise <ψ(T)|O|ψ(T)> − α Σ ∫u² under H = H0 − Σ u(t) μ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qocq.problem.basis import PulseBasis, default_intervals
from qocq.problem.operators import Operator
from qocq.problem.states import State

DEFAULT_EPSILON = 0.05

Guess = float | np.ndarray | Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Control:
    operator: Operator
    guess: Guess = 0.0
    bounds: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    drift: Operator
    controls: tuple[Control, ...]
    observable: Operator
    initial: State
    duration: float
    penalty: float = 0.0
    intervals: int | None = None
    order: int = 1
    name: str = "problem"

    @property
    def dimension(self) -> int:
        return self.drift.dimension

    @property
    def qubits(self) -> int:
        return self.drift.qubits

    def resolved(self, epsilon: float) -> Problem:
        """The problem with `intervals` set from `epsilon`, if it was left open."""
        if self.intervals is not None:
            return self
        return replace(self, intervals=default_intervals(self.duration, epsilon, self.order))

    @cached_property
    def basis(self) -> PulseBasis:
        intervals = self.intervals or default_intervals(self.duration, DEFAULT_EPSILON, self.order)
        return PulseBasis(self.duration, intervals, self.order)

    def guess(self) -> np.ndarray:
        """The guess at the nodes, shaped (controls, nodes)."""
        times = self.basis.times
        rows = [c.guess(times) if callable(c.guess) else c.guess for c in self.controls]
        return np.array([np.broadcast_to(row, times.shape) for row in rows], dtype=float)

    def checked_pulse(self, pulse: np.ndarray | None) -> np.ndarray:
        """`pulse` as finite floats shaped (controls, nodes), or the guess if it is None."""
        if pulse is None:
            return self.guess()
        return np.asarray(pulse, dtype=float).reshape(len(self.controls), self.basis.nodes)
