"""Zhu and Rabitz's iteration, in a form that is monotonic on the discrete pulse.

With O shifted to be positive and χ(T) = Oψ(T), any pulse that raises
2 Re<χ(T)|U|ψ(0)> − penalty raises J at least as much. A backward and a forward sweep raise it one
interval at a time, by the step that a bound on its curvature guarantees. As δ → 0 that step
becomes their update, u(t) = −Im<χ(t)|μ|ψ(t)>/α.
"""

from __future__ import annotations

import numpy as np

from qocq.classical.adjoint import adjoint_gradient
from qocq.classical.bounds import node_strengths
from qocq.classical.propagation import Propagation
from qocq.optimize.landscape import Landscape
from qocq.optimize.run import Run, Stop
from qocq.problem.basis import PulseBasis


def climb_monotonic(run: Run) -> None:
    while not run.settled(run.gradient(run.progress.point)):
        point = _Sweeps(run.landscape, run.progress.point).improved()
        if run.landscape.evaluate(point).objective <= run.progress.history[-1]:
            raise Stop("stalled")
        run.step_to(point)


class _Sweeps:
    def __init__(self, landscape: Landscape, point: np.ndarray) -> None:
        self.problem = problem = landscape.problem
        self.pulse = landscape.pulse(point)
        self.lower, self.upper = landscape.pulse(landscape.lower), landscape.pulse(landscape.upper)
        self.strengths = node_strengths(problem)
        self.tolerance = 1e-10 / problem.basis.intervals
        step, order = problem.basis.step, problem.basis.order
        self.windows = {span: PulseBasis(span * step, span, order) for span in (1, 2)}
        shape = (2, problem.basis.intervals + 1, problem.dimension)
        self.states, self.costates = np.empty(shape, dtype=complex)

    def improved(self) -> np.ndarray:
        intervals, observable = range(self.problem.basis.intervals), self.problem.observable
        self.states[0] = self.problem.initial.vector()
        for interval in intervals:
            self._advance_state(interval)
        final = self.states[-1]
        self.costates[-1] = observable.apply(final) - observable.spectrum_bounds[0] * final
        for interval in reversed(intervals):
            self._update(interval)
            rewound = self._propagation(interval, interval).rewind(self.costates[[interval + 1]])
            for part in rewound:
                self.costates[interval] = part.boundaries[0, 0]
        for interval in intervals:
            self._update(interval)
            if interval:
                self._advance_state(interval - 1)
        return self.pulse.ravel()

    def _propagation(self, first: int, last: int) -> Propagation:
        nodes = self.problem.basis.interval_nodes[first : last + 1]
        return Propagation(self.problem, self.pulse[None, :, nodes], self.tolerance)

    def _advance_state(self, interval: int) -> None:
        propagation = self._propagation(interval, interval)
        self.states[interval + 1] = propagation.carry(self.states[[interval]])[0]

    def _update(self, interval: int) -> None:
        """Improve an interval's nodes, leaving its last to the next interval if there is one."""
        basis, first = self.problem.basis, max(interval - 1, 0)
        nodes = basis.interval_nodes[interval, : basis.order + (interval == basis.intervals - 1)]
        propagation, costate = self._propagation(first, interval), self.costates[interval + 1]
        state = propagation.carry(self.states[[first]])[0]
        pull = adjoint_gradient(self.windows[interval - first + 1], propagation, state, costate)
        values, strengths = self.pulse[:, nodes], self.strengths[:, nodes]
        stiffness = 2 * self.problem.penalty * basis.weights[nodes]
        curvature = stiffness + np.linalg.norm(costate) * strengths * strengths.sum() / 2
        values += (pull[:, nodes - first * basis.order] - stiffness * values) / curvature
        self.pulse[:, nodes] = np.clip(values, self.lower[:, nodes], self.upper[:, nodes])
