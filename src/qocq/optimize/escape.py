"""Leaving a point where the gradient vanishes but J is not at a maximum."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qocq.classical.reference import expectation, penalty, penalty_gradient
from qocq.optimize.run import Run

# Distances in `Landscape.radian`, which is a worst case: most directions turn the state far less.
_MEASURED_REACHES = (1.0, 4.0, 16.0)
_CLASSICAL_REACHES = (0.25, 1.0, 4.0, 16.0, 64.0)
_LEAST_GAIN = 1e-6


def escape_by_measurement(run: Run) -> np.ndarray | None:
    """A nearby point where the source sees a clear slope. Nothing classical about J1 is used."""
    landscape, point = run.landscape, run.progress.point
    for reach in _MEASURED_REACHES:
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

    def objective(trial: np.ndarray) -> float:
        pulse, problem = landscape.pulse(trial), landscape.problem
        return expectation(problem, pulse, landscape.tolerance) - penalty(problem, pulse)

    def directions() -> Iterator[np.ndarray | None]:
        yield upward
        yield from (_responsive_direction(run, reach) for reach in _CLASSICAL_REACHES[1:-1])

    for direction in directions():
        if direction is None:
            continue
        best, floor = None, run.progress.history[-1] + _LEAST_GAIN * landscape.height
        for reach in _CLASSICAL_REACHES:
            step = reach * landscape.radian * direction
            trials = [landscape.clip(point + step), landscape.clip(point - step)]
            heights = [objective(trial) for trial in trials]
            if max(heights) > floor:
                best, floor = trials[int(np.argmax(heights))], max(heights)
            elif best is not None:
                break
        if best is not None:
            return best
    return None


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
