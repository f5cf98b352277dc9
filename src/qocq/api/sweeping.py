"""Counting one stage over many durations, accuracies and grids."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from qocq.api.planning import Plan
from qocq.errors import QocqError, TooLargeError, notice
from qocq.files.sweep_files import save_sweep
from qocq.planning.settings import Settings
from qocq.problem.problem import Problem
from qocq.resources.sweep import VARIABLES, Row, exponents, run_jobs

_FITTED = ("probability_queries", "drift_queries", "t_synthesised")


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Every combination of these values is counted. An empty list keeps the problem's own."""

    durations: Sequence[float] = ()
    epsilons: Sequence[float] = ()
    intervals: Sequence[int] = ()
    stage: str = "gradient"

    def run(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        out: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        dask: str | None = None,
        seed: int | None = None,
        on_row: Callable[[dict[str, Any]], None] | None = None,
    ) -> dict[str, Any]:
        """Count on local processes, or on the Dask cluster at the address `dask`.

        Returns `rows` and fitted `exponents`. `out` is a directory for sweep.csv and sweep.png.
        Local processes import your script, so call this under `if __name__ == "__main__":`, or
        with `workers=1`.
        """
        settings = settings or Settings()
        lists = [list(values) for values in (self.durations, self.epsilons, self.intervals)]
        swept = [name for name, values in zip(VARIABLES, lists, strict=True) if values]
        if not swept:
            raise QocqError("Nothing to sweep. Give durations, epsilons or intervals.")
        if (lists[0] or lists[2]) and any(
            isinstance(c.guess, np.ndarray) for c in problem.controls
        ):
            notice("The listed guess is stretched and interpolated onto each grid of the sweep.")
        defaults = problem.duration, settings.epsilon, problem.intervals
        grid: list[list[Any]] = [v or [default] for v, default in zip(lists, defaults, strict=True)]
        jobs = [
            (
                _regridded(problem, duration, intervals),
                self.stage,
                replace(settings, epsilon=epsilon),
                seed,
            )
            for duration, epsilon, intervals in product(*grid)
        ]
        if workers != 1 and dask is None:
            _require_picklable(problem)
        rows = []
        for row in run_jobs(_count_row, jobs, workers, dask):
            rows.append(row)
            if on_row:
                on_row(row)
        if all(row["refused"] for row in rows):
            raise TooLargeError(rows[0]["refused"])
        if out is not None:
            save_sweep(rows, swept, f"{problem.name}: {self.stage} stage", Path(out))
        return {"rows": rows, "exponents": {name: exponents(rows, swept, name) for name in _FITTED}}


def _require_picklable(problem: Problem) -> None:
    try:
        pickle.dumps(problem)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise QocqError(
            f"The problem cannot be sent to other processes ({error}). Use workers=1, or define "
            "the guess at the top level of a module."
        ) from error


def _regridded(problem: Problem, duration: float, intervals: int | None) -> Problem:
    bare = [
        replace(c, guess=0.0, bounds=None) if isinstance(c.guess, np.ndarray) else c
        for c in problem.controls
    ]
    moved = replace(problem, controls=tuple(bare), duration=duration, intervals=intervals)
    controls = list(bare)
    for index, control in enumerate(problem.controls):
        if isinstance(control.guess, np.ndarray):
            times = moved.basis.times * problem.duration / duration
            controls[index] = replace(
                bare[index], guess=problem.basis.interpolate(control.guess, times)
            )
    return replace(moved, controls=tuple(controls))


def _count_row(job: tuple[Problem, str, Settings, int | None]) -> Row:
    problem, stage, settings, seed = job
    problem = problem.resolved(settings.epsilon)
    row = dict(zip(VARIABLES, (problem.duration, settings.epsilon, problem.intervals), strict=True))
    try:
        report = Plan(problem, stage, settings, seed=seed).count()
    except TooLargeError as refusal:
        # One point that is out of reach must not cost the others.
        return row | {"refused": str(refusal)}
    total = report["total"]
    return {
        **row,
        "qubits": report["qubits"],
        "repeats": report["repeats"],
        **{name: total[name] for name in ("toffoli", "t", "rotations", "t_synthesised")},
        **{f"{name}_queries": calls for name, calls in total["queries"].items()},
        "evolution": report["parameters"].get("evolution", ""),
        "guarantee": report["guarantee"],
        "refused": "",
    }
