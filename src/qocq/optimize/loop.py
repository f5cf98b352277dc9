"""Climb, escape from what is not a maximum, and judge the end."""

from __future__ import annotations

import numpy as np

from qocq.optimize.ascent import accelerate, ascend
from qocq.optimize.escape import escape_by_measurement, escape_classically
from qocq.optimize.lbfgs import climb_lbfgs
from qocq.optimize.monotonic import climb_monotonic
from qocq.optimize.result import Result
from qocq.optimize.run import Run, Stop
from qocq.optimize.verdict import Verdict, judge

# Each returns when the gradient is small, and raises `Stop` for any other ending.
_CLIMBERS = {
    "ascent": ascend,
    "accelerated": accelerate,
    "lbfgs": climb_lbfgs,
    "monotonic": climb_monotonic,
}


def optimise(run: Run) -> Result:
    """Take a fresh or a resumed run to its end."""
    landscape, recipe, progress = run.landscape, run.recipe, run.progress
    try:
        reason, verdict = "stationary", _climb(run)
    except Stop as stop:
        reason, verdict = stop.args[0], None
    verdict = verdict or judge(landscape, progress.point, recipe.epsilon)[0]
    evaluation = landscape.evaluate(progress.point)
    return Result(
        pulse=landscape.pulse(progress.point),
        times=evaluation.times.copy(),
        order=landscape.problem.basis.order,
        parameters=landscape.parameters(progress.point),
        objective=evaluation.objective,
        expectation=evaluation.expectation,
        gradient=evaluation.gradient,
        history=np.array(progress.history),
        verdict=verdict,
        stop_reason=reason,
        source=recipe.source,
        method=recipe.method,
        epsilon=recipe.epsilon,
        seed=progress.seed,
        spent=progress.spent,
        notes=(*recipe.notes, *progress.notes, *_cautions(run, verdict)),
    )


def _climb(run: Run) -> Verdict | None:
    """Go on until the gradient is small and there is no way up. Returns any verdict made."""
    landscape, progress, epsilon = run.landscape, run.progress, run.recipe.epsilon
    if progress.history:
        run.report()
    else:
        if landscape.steepness(progress.point, landscape.exact_gradient(progress.point)) < epsilon:
            run.note(
                f"The starting pulse already passes ‖∇J‖ < {epsilon:g}. Either it is stationary, "
                "or epsilon is too large for this grid: the gradient shrinks as nodes are added."
            )
        run.step_to(progress.point)
    while True:
        _CLIMBERS[run.recipe.method](run)
        # A climb that never met a slope says nothing about the kind of point that it is on.
        untested = progress.iteration <= max(progress.calm - 1, 0)
        verdict = exit_point = None
        if run.measured:
            exit_point = escape_by_measurement(run) if untested else None
        else:
            verdict, upward = judge(landscape, progress.point, epsilon)
            if verdict.kind in ("saddle", "plateau") or untested:
                exit_point = escape_classically(run, upward)
        if exit_point is None:
            return verdict
        progress.memory, progress.calm = {}, 0
        run.note("The gradient was small at a point not known to be a maximum, so the run left it.")
        run.step_to(exit_point)


def _cautions(run: Run, verdict: Verdict) -> list[str]:
    landscape, progress = run.landscape, run.progress
    problem, evaluation = landscape.problem, landscape.evaluate(progress.point)
    cautions = []
    if verdict.kind in ("saddle", "plateau"):
        cautions.append(
            f"The run ended on a {verdict.kind}, not a maximum. Try a smaller epsilon, more "
            "iterations or another guess."
        )
    low, high = problem.observable.spectrum_bounds
    if evaluation.expectation < low + 1e-6 * (high - low):
        cautions.append(
            "The expectation is at its least possible value. Try a stronger guess or less penalty."
        )
    if evaluation.objective < progress.history[0] - 1e-6 * landscape.height:
        cautions.append("J ended below its start. Try a smaller learning rate, noise or epsilon.")
    if problem.basis.order > 1:
        times = np.linspace(0, problem.duration, 16 * problem.basis.nodes)
        curves = problem.basis.interpolate(landscape.pulse(progress.point), times)
        for index, (control, curve) in enumerate(zip(problem.controls, curves, strict=True)):
            excess = abs(curve - np.clip(curve, *(control.bounds or (None, np.inf)))).max()
            if excess > 1e-9 * abs(curve).max():
                cautions.append(
                    f"Control {index} keeps its bounds at the nodes, but passes them by "
                    f"{excess:.2g} in between. With order = 1 they hold at all times."
                )
    return cautions
