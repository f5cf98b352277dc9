"""SciPy's L-BFGS-B, made resumable.

SciPy does not expose the optimiser's state. So the run keeps every value and gradient since the
last restart, and a resumed run replays them, which rebuilds that state without propagating.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, minimize

from qocq.errors import notice
from qocq.optimize.run import Run, Stop

# Restarting bounds the size of the record.
_RESTART_ITERATIONS = 100
_CORRECTIONS = 30


def climb_lbfgs(run: Run) -> None:
    progress, gained = run.progress, True
    while not run.settled(run.landscape.exact_gradient(progress.point)):
        if not gained:
            raise Stop("stalled")
        stretch = _Stretch(run)
        before = run.landscape.evaluate(stretch.origin).objective
        stretch.climb()
        progress.memory = {}
        # At the limit of rounding, SciPy still accepts steps that gain nothing.
        gained = progress.history[-1] > before


class _Stretch:
    """The iterations between two restarts. SciPy sees −J and variables of order 1."""

    def __init__(self, run: Run) -> None:
        self.run, self.landscape = run, run.landscape
        memory = run.progress.memory
        self.origin = memory.get("origin", run.progress.point)
        self.record = list(memory.get("record", ()))
        self.calls, self.recorded_calls = 0, len(self.record)
        self.scale = np.sqrt(self.landscape.metric) / self.landscape.radian
        self.bounds = Bounds(self.landscape.lower * self.scale, self.landscape.upper * self.scale)

    def climb(self) -> None:
        minimize(
            self._loss,
            self.origin * self.scale,
            jac=True,
            method="L-BFGS-B",
            bounds=self.bounds if np.isfinite([self.bounds.lb, self.bounds.ub]).any() else None,
            callback=self._finish_iteration,
            options={"maxiter": _RESTART_ITERATIONS, "maxcor": _CORRECTIONS, "ftol": 0, "gtol": 0},
        )

    def _point(self, scaled: np.ndarray) -> np.ndarray:
        # Rounding in the scale must not lift a variable off its bound.
        point = np.where(scaled <= self.bounds.lb, self.landscape.lower, scaled / self.scale)
        return self.landscape.clip(np.where(scaled >= self.bounds.ub, self.landscape.upper, point))

    def _loss(self, scaled: np.ndarray) -> tuple[float, np.ndarray]:
        if self.calls == len(self.record):
            point = self._point(scaled)
            gradient = self.run.gradient(point) / self.scale
            objective = self.landscape.evaluate(point).objective
            self.record.append(-np.append(objective, gradient) / self.landscape.height)
        row = self.record[self.calls]
        self.calls += 1
        return float(row[0]), row[1:].copy()

    def _finish_iteration(self, scaled: np.ndarray) -> None:
        point, progress = self._point(scaled), self.run.progress
        if self.calls == self.recorded_calls and not np.array_equal(point, progress.point):
            notice(
                "The checkpoint's L-BFGS-B history does not replay exactly with these libraries. "
                "The run goes on from the saved pulse, and may differ from an unbroken one."
            )
            raise StopIteration
        if self.calls <= self.recorded_calls:
            return
        progress.memory = {"origin": self.origin, "record": np.array(self.record)}
        self.run.step_to(point)
        if self.run.settled(self.landscape.exact_gradient(point)):
            raise StopIteration
