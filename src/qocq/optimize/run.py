"""A run in progress: its whole state, its gradients, and the bookkeeping of each step."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qocq.classical.reference import penalty, penalty_gradient
from qocq.errors import QocqError
from qocq.optimize.landscape import Landscape
from qocq.optimize.options import MEASURED
from qocq.optimize.recipe import Recipe
from qocq.optimize.result import Iteration, Spending
from qocq.optimize.sources import measure


@dataclass
class Progress:
    """Everything that decides the rest of a run, and so all that a checkpoint holds.

    `memory` belongs to the optimiser. `calm` counts the latest run of small gradients.
    """

    point: np.ndarray
    seed: int
    rng: np.random.Generator
    history: list[float] = field(default_factory=list)
    memory: dict[str, np.ndarray] = field(default_factory=dict)
    calm: int = 0
    spent: Spending = field(default_factory=Spending)
    notes: list[str] = field(default_factory=list)

    @property
    def iteration(self) -> int:
        return len(self.history) - 1


class Stop(Exception):
    """Ends a run, with a key of `STOP_REASONS`."""


@dataclass
class Run:
    landscape: Landscape
    recipe: Recipe
    progress: Progress
    save: Callable[[Progress], None] | None = None
    hook: Callable[[Iteration], bool | None] | None = None

    @property
    def measured(self) -> bool:
        return self.recipe.source in MEASURED

    def gradient(self, point: np.ndarray) -> np.ndarray:
        """∇J by the variables, from the run's source."""
        problem, recipe = self.landscape.problem, self.recipe
        if not self.measured:
            self.progress.spent += Spending(gradients=1)
            exact = self.landscape.exact_gradient(point)
            return exact + self.perturbation() if recipe.source == "noisy" else exact
        pulse = self.landscape.pulse(point)
        estimate, cost, note = measure(
            recipe.source, problem, pulse, recipe.settings, self.progress.rng
        )
        self.progress.spent += cost
        if self.progress.iteration == 0:
            self.note(note)
        return self.landscape.pull_back(point, estimate - penalty_gradient(problem, pulse))

    def perturbation(self) -> np.ndarray:
        """The paper's ζ: Gaussian, with a mean square norm of `noise`²."""
        size = len(self.progress.point)
        return self.progress.rng.normal(scale=self.recipe.noise / math.sqrt(size), size=size)

    def settled(self, gradient: np.ndarray) -> bool:
        """Whether this gradient, taken at the current point, ends the climb."""
        norm = self.landscape.steepness(self.progress.point, gradient)
        small = norm < self.recipe.epsilon
        if self.recipe.source == "exact":
            return small
        # An inexact gradient just under ε may hide a true one just over it.
        self.progress.calm = self.progress.calm + 1 if small else 0
        return norm < self.recipe.epsilon / 2 or self.progress.calm >= 3

    def step_to(self, point: np.ndarray) -> None:
        """Finish an iteration at `point`. The optimiser's memory must already be up to date."""
        self._require_sane(point)
        objective = self.landscape.evaluate(point).objective
        self.progress.point = point
        self.progress.history.append(objective)
        if self.save:
            self.save(self.progress)
        self.report()

    def report(self) -> None:
        """Show the current point to the hook, and raise `Stop` if the run should end there."""
        progress, recipe = self.progress, self.recipe
        evaluation = self.landscape.evaluate(progress.point)
        if self.hook and self.hook(
            Iteration(
                number=progress.iteration,
                limit=recipe.iterations,
                pulse=self.landscape.pulse(progress.point),
                objective=evaluation.objective,
                expectation=evaluation.expectation,
                source=recipe.source,
                spent=progress.spent,
            )
        ):
            raise Stop("hook")
        if recipe.target is not None and evaluation.expectation >= recipe.target:
            raise Stop("target")
        if progress.iteration >= recipe.iterations:
            raise Stop("iterations")

    def _require_sane(self, point: np.ndarray) -> None:
        """Stop a runaway early, since each propagation takes longer as the pulse grows."""
        landscape, history = self.landscape, self.progress.history
        cost = penalty(landscape.problem, landscape.pulse(point))
        if (
            self.recipe.learning_rate
            and history
            and cost > 1e4 * (landscape.height + abs(history[0]))
        ):
            raise QocqError(
                f"The ascent diverged: the penalty reached {cost:.2g} in {len(history)} iterations."
                f" Lower the learning rate. A safe one is 1/L = {1 / landscape.lipschitz:.3g}."
            )

    def note(self, text: str) -> None:
        if text not in self.progress.notes:
            self.progress.notes.append(text)
