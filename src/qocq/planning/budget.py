"""The error budget: each source's share, and the bound that the built circuit has."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qocq.problem.problem import Problem

# The part of every stage's error that is kept for rotation synthesis, in either basis.
SYNTHESIS_SHARE = 0.05
_SAMPLES_PER_INTERVAL = 32


class BudgetLine(NamedTuple):
    source: str
    share: float
    bound: float
    unit: str


def synthesis_line(share: float, unit: str) -> BudgetLine:
    return BudgetLine("rotation synthesis", share, share, unit)


def discretisation_line(problem: Problem, pulse: np.ndarray, epsilon: float) -> BudgetLine:
    """How far J1 can be from its value under a guess that was given as a function of time.

    Circuits realise the interpolated pulse, so this stands beside their error, not inside it.
    """
    basis, bound = problem.basis, 0.0
    samples = basis.intervals * basis.order * _SAMPLES_PER_INTERVAL
    times = (np.arange(samples) + 0.5) * problem.duration / samples
    for control, values, guess in zip(problem.controls, pulse, problem.guess(), strict=True):
        if callable(control.guess) and np.array_equal(values, guess):
            gap = abs(control.guess(times) - basis.interpolate(values, times)).mean()
            bound += float(gap) * problem.duration * control.operator.spread
    return BudgetLine("discretisation", epsilon, bound * problem.observable.spread / 2, "J1")
