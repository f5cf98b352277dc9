"""The numbers that `count` reports."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qocq.blocks.counting import Counts, count, depth_bound
from qocq.classical.bounds import lipschitz_bound
from qocq.classical.reference import penalty
from qocq.planning.gradient import GradientPlan
from qocq.planning.medians import repeats_for
from qocq.planning.stage import Stage
from qocq.resources.tree import cost_tree


def totals(counts: Counts, stage: Stage) -> dict[str, Any]:
    return {
        "toffoli": counts.toffoli,
        "t": counts.t,
        "rotations": counts.rotations,
        "t_synthesised": counts.t_with(stage.rotation_length),
        "queries": dict(counts.queries),
    }


def stage_report(stage: Stage, gradient: GradientPlan | None) -> dict[str, Any]:
    circuit, counts = stage.circuit, count(stage.circuit)
    report = {
        "stage": stage.name,
        "qubits": circuit.width,
        "gates": dict(counts.gates),
        **totals(counts, stage),
        "depth_bound": depth_bound(circuit),
        "repeats": gradient.jordan.repeats if gradient else 1,
        "circuits": len(gradient.jordan.blocks) if gradient else 1,
        "total": totals(gradient.cost() if gradient else counts, stage),
    }
    if gradient:
        report["optimisation"] = _optimisation(gradient, stage)
    return report | {
        **stage.reading,
        "guarantee": stage.guarantee,
        "parameters": dict(stage.parameters),
        "budget": [line._asdict() for line in stage.budget],
        "tree": cost_tree(circuit, stage.rotation_length),
    }


def _optimisation(plan: GradientPlan, stage: Stage) -> dict[str, Any]:
    """The paper's iteration bound, with the corrected L, for an ascent on these very circuits.

    Gradients within ε reach a point where ‖∇J‖ < √8·ε. Every one of them must succeed, which takes
    more repeats than one gradient alone.
    """
    problem, settings, jordan = plan.problem, plan.settings, plan.jordan
    lipschitz, stationarity = lipschitz_bound(problem), math.sqrt(8) * settings.epsilon
    climb = problem.observable.spread + penalty(problem, plan.pulse)
    iterations = max(1, math.ceil(4 * lipschitz * climb / stationarity**2))
    repeats = jordan.repeats
    if not settings.overrides:
        each = settings.failure / iterations / plan.pulse.size
        repeats = max(repeats, int(repeats_for(np.array([jordan.overshoot]), each)[0]))
    return {
        "iterations": iterations,
        "lipschitz": lipschitz,
        "stationarity": stationarity,
        "repeats": repeats,
        **totals(plan.cost(repeats * iterations), stage),
    }
