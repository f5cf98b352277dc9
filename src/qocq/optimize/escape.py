"""Leaving a point where the gradient vanishes but J is not at a maximum."""

from __future__ import annotations

import numpy as np

from qocq.classical.reference import penalty_gradient
from qocq.optimize.run import Run

# Sizes of a random kick at each node, in `Landscape.radian`.
_KICKS = (1.0, 4.0, 16.0)
_LEAST_GAIN = 1e-6


def escape_by_measurement(run: Run) -> np.ndarray | None:
    """A nearby point where the source sees a clear slope. Nothing classical about J1 is used."""
    landscape, point = run.landscape, run.progress.point
    for reach in _KICKS:
        direction = _responsive_direction(run, reach)
        if direction is not None:
            trials = (point + sign * reach * landscape.radian * direction for sign in (1, -1))
            trial = max(map(landscape.clip, trials), key=lambda t: float(np.linalg.norm(t - point)))
            if landscape.steepness(trial, run.gradient(trial)) >= run.recipe.epsilon:
                return trial
    return None


def escape_classically(run: Run, upward: np.ndarray) -> np.ndarray | None:
    """A higher point along `upward`, or, where J is too flat for that, in a random direction."""
    landscape, point = run.landscape, run.progress.point
    best = landscape.best_along(point, upward, _LEAST_GAIN)
    for reach in _KICKS:
        if best is None and (direction := _responsive_direction(run, reach)) is not None:
            best = landscape.best_along(point, direction, _LEAST_GAIN)
    return best


def _responsive_direction(run: Run, reach: float) -> np.ndarray | None:
    """The direction of ∇J1 after a random kick.

    This is one step of the power method on the Hessian. It keeps the part of the kick that the
    system responds to, so the pulse is not left full of white noise.
    """
    landscape, point = run.landscape, run.progress.point
    kick = run.progress.rng.normal(scale=reach * landscape.radian, size=len(point))
    probe = landscape.clip(point + kick)
    of_penalty = penalty_gradient(landscape.problem, landscape.pulse(probe))
    direction = (run.gradient(probe) + landscape.pull_back(probe, of_penalty)) / landscape.metric
    norm = np.linalg.norm(direction)
    return direction / norm if norm > 1e-12 * landscape.height / landscape.radian else None
