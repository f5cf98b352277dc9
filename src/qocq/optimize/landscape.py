"""J as a function of what an optimiser moves: node values, or a shape's parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qocq.classical import bounds, reference
from qocq.errors import QocqError, notice
from qocq.problem.parametric import ParametricPulse
from qocq.problem.problem import Problem

Start = np.ndarray | ParametricPulse | Sequence[ParametricPulse] | None

# Distances in `Landscape.radian`, which is a worst case: most directions turn the state far less.
_REACHES = (0.25, 1.0, 4.0, 16.0, 64.0)


class Landscape:
    """The variables are the node values, control after control. A point is a flat array of them.

    `metric` weights the variables so that steps do not depend on the spacing of the nodes.
    """

    def __init__(self, problem: Problem, pulse: np.ndarray) -> None:
        self.problem = problem
        limits = np.array([c.bounds or (-np.inf, np.inf) for c in problem.controls], dtype=float)
        self.lower, self.upper = np.repeat(limits, problem.basis.nodes, axis=0).T
        self.start = self.clip(pulse.ravel())
        if moved := np.count_nonzero(self.start != pulse.ravel()):
            notice(
                f"The starting pulse broke its bounds at {moved} nodes, and was clipped to them."
            )
        self.weights = np.tile(problem.basis.weights, len(problem.controls))
        self.metric = self.weights / self.weights.mean()
        self.stretch = 1.0
        self._latest: tuple[bytes, reference.Evaluation] | None = None

    def pulse(self, point: np.ndarray) -> np.ndarray:
        return point.reshape(len(self.problem.controls), -1).copy()

    def parameters(self, point: np.ndarray) -> tuple[np.ndarray, ...] | None:
        """Each control's parameters, if the pulse is parametric."""
        return None

    def pull_back(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A gradient by the nodes as one by the variables."""
        return gradient.ravel()

    def evaluate(self, point: np.ndarray) -> reference.Evaluation:
        """The classical reference, remembered for the latest point."""
        if self._latest is None or self._latest[0] != point.tobytes():
            evaluation = reference.evaluate(self.problem, self.pulse(point), self.tolerance)
            self._latest = point.tobytes(), evaluation
        return self._latest[1]

    def exact_gradient(self, point: np.ndarray) -> np.ndarray:
        return self.pull_back(point, self.evaluate(point).gradient)

    def best_along(
        self, point: np.ndarray, direction: np.ndarray, gain: float
    ) -> np.ndarray | None:
        """The nearest summit on a line, roughly, if it is higher by `gain` × `height`."""
        best, floor = None, self.evaluate(point).objective + gain * self.height
        for reach in _REACHES:
            step = reach * self.radian * direction
            trials = [self.clip(point + step), self.clip(point - step)]
            heights = [self._objective(self.pulse(trial)) for trial in trials]
            if max(heights) > floor:
                best, floor = trials[int(np.argmax(heights))], max(heights)
            elif best is not None:
                break
        return best

    def _objective(self, pulse: np.ndarray) -> float:
        expectation = reference.expectation(self.problem, pulse, self.tolerance)
        return expectation - reference.penalty(self.problem, pulse)

    def clip(self, point: np.ndarray) -> np.ndarray:
        return np.clip(point, self.lower, self.upper)

    def free(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Which variables are not pressed against a bound."""
        held = ((point <= self.lower) & (gradient < 0)) | ((point >= self.upper) & (gradient > 0))
        return ~held & (self.lower < self.upper)

    def steepness(self, point: np.ndarray, gradient: np.ndarray) -> float:
        """The norm of the part of the gradient that the bounds let one follow."""
        return float(np.linalg.norm(gradient[self.free(point, gradient)]))

    @property
    def height(self) -> float:
        """The scale of J1."""
        return self.problem.observable.spread or 1.0

    @property
    def tolerance(self) -> float:
        """The reference's default, tightened for an observable that is small in its units."""
        return reference.DEFAULT_TOLERANCE * min(1.0, self.height)

    @property
    def radian(self) -> float:
        """A distance between points that changes no phase of the evolution by more than 1."""
        return 1 / (self.stretch * float(np.linalg.norm(bounds.node_strengths(self.problem))) or 1)

    @property
    def lipschitz(self) -> float:
        return bounds.lipschitz_bound(self.problem) * self.stretch**2 or 1.0


class ParametricLandscape(Landscape):
    """The variables are parameters, each scaled so that a unit of it first moves the nodes by 1.

    So ε keeps its meaning. `stretch` is how far a unit step of several can move the nodes.
    """

    def __init__(self, problem: Problem, shapes: Sequence[ParametricPulse]) -> None:
        if len(shapes) != len(problem.controls):
            raise QocqError(
                f"Give one parametric pulse for each of the {len(problem.controls)} controls, "
                f"not {len(shapes)}."
            )
        if any(control.bounds for control in problem.controls):
            raise QocqError(
                "A parametric pulse cannot be held to a control's bounds. Remove the bounds and "
                "build the limit into the pulse's function, or optimise the node values."
            )
        super().__init__(problem, np.zeros((len(shapes), problem.basis.nodes)))
        self._shapes = shapes
        self._splits = np.cumsum([len(shape.parameters) for shape in shapes])[:-1]
        jacobians = [shape.jacobian(shape.parameters, problem.basis.times) for shape in shapes]
        norms = np.concatenate([np.linalg.norm(jacobian, axis=0) for jacobian in jacobians])
        self._scales = np.where(norms > 1e-9 * norms.max(), norms, norms.max() or 1.0)
        self.start = self._scales * np.concatenate([shape.parameters for shape in shapes])
        self.lower, self.upper = np.full((len(norms), 2), (-np.inf, np.inf)).T
        self.metric = np.ones(len(norms))
        self.weights = self.metric * problem.basis.weights.mean()
        scaled = zip(jacobians, np.split(self._scales, self._splits), strict=True)
        self.stretch = max(1.0, *(float(np.linalg.norm(j / s, 2)) for j, s in scaled))

    def parameters(self, point: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(np.split(point / self._scales, self._splits))

    def pulse(self, point: np.ndarray) -> np.ndarray:
        pairs = zip(self._shapes, self.parameters(point), strict=True)
        return np.array([shape.values(values, self.problem.basis.times) for shape, values in pairs])

    def pull_back(self, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        times = self.problem.basis.times
        rows = zip(self._shapes, self.parameters(point), gradient, strict=True)
        parts = [row @ shape.jacobian(values, times) for shape, values, row in rows]
        return np.concatenate(parts) / self._scales


def landscape_from(problem: Problem, start: Start) -> Landscape:
    """The landscape that begins at a pulse, at parametric pulses, or at the guess."""
    if isinstance(start, ParametricPulse):
        return ParametricLandscape(problem, [start])
    if isinstance(start, Sequence) and any(isinstance(item, ParametricPulse) for item in start):
        if not all(isinstance(item, ParametricPulse) for item in start):
            raise QocqError("Either every control's pulse is parametric, or none is.")
        return ParametricLandscape(problem, start)
    return Landscape(problem, problem.checked_pulse(start))  # type: ignore[arg-type]
