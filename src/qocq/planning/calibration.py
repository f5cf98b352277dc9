"""The calibrated plan: the differencing error is sampled classically in place of being bounded."""

from __future__ import annotations

import numpy as np
from scipy import special

from qocq.classical.reference import evaluate, expectations
from qocq.errors import TooLargeError
from qocq.planning.jordan import JordanPlan, Search, cheapest
from qocq.problem.problem import Problem

SAMPLES = 48
CONFIDENCE = 0.95
_GROWTH = 1.25
_MAX_RADII = 10
_MAX_WORK = 4e8


def calibrate(
    problem: Problem, pulse: np.ndarray, search: Search, seed: int | None
) -> JordanPlan:
    """Widen the proven plan's radius for as long as the measured residual allows.

    Only the radius and the repeats come of this. No computed value enters a circuit.
    """
    start = search.proven()
    propagations = _MAX_RADII * SAMPLES * 2 * start.order * len(start.blocks)
    if propagations * problem.basis.intervals * problem.dimension > _MAX_WORK:
        raise TooLargeError(
            f"Calibration would propagate this system classically up to {propagations:,} times. "
            "Use --plan proven, or a larger --block."
        )
    tolerance = max(1e-12, min(1e-7, 1e-3 / start.scale))
    gradient = evaluate(problem, pulse, tolerance).expectation_gradient.ravel()
    random = np.random.default_rng(seed or 0)
    directions = np.zeros((len(start.blocks), SAMPLES, pulse.size))
    for rows, block in zip(directions, start.blocks, strict=True):
        rows[:, block] = random.uniform(-0.5, 0.5, (SAMPLES, len(block)))
    # The confidence is shared among every radius and block that could be tested.
    level = 1 - (1 - CONFIDENCE) / (_MAX_RADII * len(start.blocks))
    margin = special.stdtrit(SAMPLES - 1, level) / np.sqrt(SAMPLES)

    def residual(radius: float) -> float:
        total = -radius * directions @ gradient
        for step, weight in enumerate(start.weights, start=1):
            for sign in (1, -1):
                moved = pulse + sign * step * radius * directions.reshape(-1, *pulse.shape)
                total += sign * weight * expectations(problem, moved, tolerance).reshape(total.shape)
        squares = total**2
        return float(np.sqrt((squares.mean(axis=1) + margin * squares.std(axis=1, ddof=1)).max()))

    radii, residuals = [start.radius], [start.distortion / start.scale]
    for _ in range(_MAX_RADII):
        radii.append(radii[-1] * _GROWTH)
        residuals.append(residual(radii[-1]))
        if 2 * np.pi * residuals[-1] / (radii[-1] * search.tolerance) > 0.1:
            break
    return cheapest(search.candidates(start.order, np.array(radii), np.array(residuals)))
