"""Evaluating a pulse, and optimising it."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable
from numbers import Integral
from pathlib import Path

import numpy as np

from qocq.classical.reference import Evaluation, evaluate
from qocq.errors import QocqError, notice
from qocq.files.checkpoint import Checkpoint
from qocq.files.results import RESULT_NAME, load_result, save_result
from qocq.optimize.landscape import Start, landscape_from
from qocq.optimize.loop import optimise
from qocq.optimize.options import Optimiser
from qocq.optimize.recipe import make_recipe
from qocq.optimize.result import Iteration, Result
from qocq.optimize.run import Progress, Run
from qocq.planning.settings import Settings
from qocq.problem.parametric import FourierPulse, FunctionPulse, GaussianPulse, ParametricPulse
from qocq.problem.problem import Problem
from qocq.problem.states import require_explicit

__all__ = [
    "Evaluation",
    "FourierPulse",
    "FunctionPulse",
    "GaussianPulse",
    "Iteration",
    "Optimiser",
    "ParametricPulse",
    "Result",
    "evaluate",
    "load_result",
    "save_result",
    "solve",
]


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    gradient: str | None = None,
    optimiser: Optimiser | str | None = None,
    start: Start = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    on_iteration: Callable[[Iteration], bool | None] | None = None,
    fit_epsilon: bool = False,
) -> Result:
    """Maximise J, and judge the result with the classical reference.

    Args:
        settings: how gradient circuits are built. Its `epsilon` is also the gradient norm at which
            the run stops. Without settings, `epsilon` is fitted to the problem.
        gradient: "aer", "emulated", "exact" or "noisy". By default it is the first of the first
            three that is practical, and the result's notes say which.
        optimiser: a method's name, or an `Optimiser` with its limits and step.
        start: a pulse in place of the guess, or a `ParametricPulse` for each control, whose
            parameters are then optimised.
        seed: the same seed gives the same result.
        out: a directory for a checkpoint after every iteration, and for the result.
        resume: go on from the checkpoint in `out`. Only the iteration limit may differ.
        on_iteration: called at the start and after every iteration. Return True to stop.
        fit_epsilon: fit `epsilon` to the problem even though `settings` is given.
    """
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise QocqError(f"seed must be a whole number from 0, not {seed!r}.")
    if resume and out is None:
        raise QocqError("Resuming needs `out`, the directory that holds the checkpoint.")
    if settings is not None and not isinstance(settings, Settings):
        raise QocqError(f"settings must be a Settings, not {settings!r}. Name the other arguments.")
    require_explicit(problem.dimension)
    if not isinstance(optimiser, Optimiser):
        optimiser = Optimiser(optimiser)
    fit_epsilon, settings = fit_epsilon or settings is None, settings or Settings()
    landscape = landscape_from(problem.resolved(settings.epsilon), start)
    recipe = make_recipe(landscape, settings, gradient, optimiser, fit_epsilon)

    checkpoint = None if out is None else Checkpoint(Path(out), landscape, recipe)
    if checkpoint and resume:
        progress = checkpoint.load(seed)
    else:
        if checkpoint:
            _keep_unfinished(checkpoint.path)
        if seed is None:
            seed = 0 if recipe.source == "exact" else secrets.randbits(32)
        progress = Progress(landscape.start, int(seed), np.random.default_rng(seed))
    save = checkpoint.save if checkpoint else None
    result = optimise(Run(landscape, recipe, progress, save, on_iteration))
    if out is not None:
        save_result(result, out)
    return result


def _keep_unfinished(checkpoint: Path) -> None:
    """Move an interrupted run's checkpoint aside, in case its owner only forgot to resume."""
    result = checkpoint.with_name(RESULT_NAME)
    if checkpoint.is_file() and not (
        result.is_file() and result.stat().st_mtime >= checkpoint.stat().st_mtime
    ):
        kept = checkpoint.replace(checkpoint.with_suffix(".previous.npz"))
        notice(f"An unfinished run's checkpoint was moved to {kept}. Rename it back to resume it.")
