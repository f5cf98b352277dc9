"""The classical reference: the final state, the objective and its gradient.

`tolerance` bounds the error of the state's norm, of the expectation and of each gradient entry.
Rounding adds about 1e-16 of the total phase ∫‖H‖dt.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qocq.classical.adjoint import adjoint_gradient
from qocq.classical.bounds import node_strengths
from qocq.classical.propagation import Propagation
from qocq.errors import QocqError
from qocq.problem.problem import Problem

DEFAULT_TOLERANCE = 1e-7
_BATCH_ENTRIES = 2**16


@dataclass(frozen=True, eq=False)
class Evaluation:
    """J = J1 − penalty at one pulse. Gradients are shaped (controls, nodes)."""

    objective: float
    expectation: float
    gradient: np.ndarray
    expectation_gradient: np.ndarray
    times: np.ndarray


def final_state(
    problem: Problem, pulse: np.ndarray | None, tolerance: float = DEFAULT_TOLERANCE
) -> np.ndarray:
    """ψ(T), with its global phase."""
    propagation = Propagation.of_pulses(problem, problem.checked_pulse(pulse)[None], tolerance)
    state = propagation.carry(problem.initial.vector()[None])[0]
    return np.exp(-1j * propagation.phases[0]) * state


def expectation(
    problem: Problem, pulse: np.ndarray | None, tolerance: float = DEFAULT_TOLERANCE
) -> float:
    """J1 = <ψ(T)|O|ψ(T)>."""
    return float(expectations(problem, problem.checked_pulse(pulse)[None], tolerance)[0])


def expectations(
    problem: Problem, pulses: np.ndarray, tolerance: float = DEFAULT_TOLERANCE
) -> np.ndarray:
    """J1 for each of `pulses`, shaped (batch, controls, nodes) or (batch, all nodes)."""
    pulses = np.asarray(pulses, dtype=float)
    shape = (len(problem.controls), problem.basis.nodes)
    if pulses.shape[1:] not in (shape, (shape[0] * shape[1],)):
        raise QocqError(f"Each pulse of a batch must be shaped {shape}, not {pulses.shape[1:]}.")
    pulses = pulses.reshape(len(pulses), *shape)
    initial = problem.initial.vector()
    size = max(1, _BATCH_ENTRIES // max(problem.basis.nodes, 32 * problem.dimension))
    values = np.empty(len(pulses))
    for at in range(0, len(pulses), size):
        batch = pulses[at : at + size]
        propagation = Propagation.of_pulses(problem, batch, state_tolerance(problem, tolerance))
        states = propagation.carry(np.tile(initial, (len(batch), 1))).T
        values[at : at + size] = (states.conj() * problem.observable.apply(states)).sum(0).real
    return values


def evaluate(
    problem: Problem, pulse: np.ndarray | None = None, tolerance: float = DEFAULT_TOLERANCE
) -> Evaluation:
    """J and its adjoint gradient at `pulse`, or at the guess."""
    pulse = problem.checked_pulse(pulse)
    # The gradient inherits errors from the state on its way out and back, and from the costate.
    amplification = max(1.0, 2 * float(node_strengths(problem).max()))
    accuracy = state_tolerance(problem, tolerance) / amplification
    propagation = Propagation.of_pulses(problem, pulse[None], accuracy)
    state = propagation.carry(problem.initial.vector()[None])[0]
    costate = problem.observable.apply(state)
    value = float(np.vdot(state, costate).real)
    gradient = adjoint_gradient(problem.basis, propagation, state, costate)
    return Evaluation(
        objective=value - penalty(problem, pulse),
        expectation=value,
        gradient=gradient - penalty_gradient(problem, pulse),
        expectation_gradient=gradient,
        times=problem.basis.times,
    )


def penalty(problem: Problem, pulse: np.ndarray) -> float:
    """α Σ ∫u² by the basis's quadrature. It is positive, and J subtracts it."""
    return float(problem.penalty * np.sum(problem.basis.weights * np.square(pulse)))


def penalty_gradient(problem: Problem, pulse: np.ndarray) -> np.ndarray:
    """The gradient of `penalty`, so that ∇J = ∇J1 − this."""
    return 2 * problem.penalty * problem.basis.weights * np.asarray(pulse)


def state_tolerance(problem: Problem, tolerance: float) -> float:
    """The state error that keeps J1 within `tolerance`."""
    return tolerance / max(1.0, 2 * max(map(abs, problem.observable.spectrum_bounds)))
