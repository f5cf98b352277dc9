"""Checkpoints: a run's whole state after an iteration, in one NumPy archive."""

from __future__ import annotations

import json
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from qocq.errors import QocqError
from qocq.files.atomic import atomic_writer
from qocq.files.results import check_format
from qocq.optimize.landscape import Landscape
from qocq.optimize.recipe import Recipe
from qocq.optimize.result import Spending
from qocq.optimize.run import Progress
from qocq.problem.operators import Operator

FORMAT = "qocq checkpoint"
VERSION = 1
CHECKPOINT_NAME = "checkpoint.npz"
_MEMORY = "memory_"


class Checkpoint:
    """The checkpoint in `directory` of this problem and recipe, and of no other."""

    def __init__(self, directory: Path, landscape: Landscape, recipe: Recipe) -> None:
        self.path = directory / CHECKPOINT_NAME
        self._fingerprints = _fingerprints(landscape)
        # The iteration limit is left out, so that a finished run can be taken further.
        self._choices = {
            "gradient": recipe.source,
            "optimiser": recipe.method,
            **asdict(recipe.settings),
            "learning_rate": recipe.learning_rate,
            "noise": recipe.noise,
            "target": recipe.target,
        }

    def save(self, progress: Progress) -> None:
        header = {
            "format": FORMAT,
            "version": VERSION,
            "problem": self._fingerprints,
            "choices": self._choices,
            "seed": progress.seed,
            "rng": progress.rng.bit_generator.state,
            "calm": progress.calm,
            "spent": asdict(progress.spent),
            "notes": progress.notes,
        }
        arrays: dict[str, Any] = {_MEMORY + name: array for name, array in progress.memory.items()}
        text = json.dumps(header, default=lambda number: number.item())
        with atomic_writer(self.path, "wb") as stream:
            np.savez(stream, header=text, point=progress.point, history=progress.history, **arrays)

    def load(self, seed: int | None) -> Progress:
        """The saved progress. `seed`, if given, must be the one that the run began with."""
        if not self.path.is_file():
            raise QocqError(f"There is no checkpoint at {self.path}. Start without resuming.")
        try:
            with self.path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
                header = json.loads(str(archive["header"]))
                check_format(header, FORMAT, VERSION, self.path)
                self._require_same_run(header, seed)
                rng = np.random.default_rng()
                rng.bit_generator.state = header["rng"]
                names = [name for name in archive if name.startswith(_MEMORY)]
                return Progress(
                    point=archive["point"],
                    seed=header["seed"],
                    rng=rng,
                    history=archive["history"].tolist(),
                    memory={name.removeprefix(_MEMORY): archive[name] for name in names},
                    calm=header["calm"],
                    spent=Spending(**header["spent"]),
                    notes=header["notes"],
                )
        except QocqError:
            raise
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise QocqError(
                f"{self.path} is damaged, or is not a checkpoint. Start without resuming."
            ) from error

    def _require_same_run(self, header: dict[str, Any], seed: int | None) -> None:
        for name, now in self._fingerprints.items():
            then = header["problem"][name]
            if len(then) != len(now) or not np.allclose(then, now, rtol=1e-10, atol=0):
                raise QocqError(
                    f"{self.path} belongs to another problem: its {name} differs. "
                    "Resume with the original, or start afresh in another directory."
                )
        saved = header["choices"] | {"seed": header["seed"]}
        for name, value in (self._choices | ({} if seed is None else {"seed": seed})).items():
            if saved.get(name, value) != value:
                raise QocqError(
                    f"{self.path} was made with {name} = {saved[name]}, not {value}. "
                    "Resume with the original options, or start afresh in another directory."
                )


def _fingerprints(landscape: Landscape) -> dict[str, list[float]]:
    """A few numbers for each part of the problem. Unlike a hash, they survive rounding."""
    problem = landscape.problem

    def probe(size: int) -> np.ndarray:
        steps = np.arange(1.0, size + 1)
        return (2 + np.sin(steps)) * np.exp(1j * np.sqrt(2 * steps**3))

    def summary(vector: np.ndarray) -> list[float]:
        return [len(vector), float(np.linalg.norm(vector)), abs(probe(len(vector)) @ vector)]

    def signed(vector: np.ndarray) -> list[float]:
        return summary(np.append(vector, np.linalg.norm(vector)))

    def action(operator: Operator) -> list[float]:
        vector = probe(problem.dimension)
        image = operator.apply(vector)
        return [*summary(image), float(np.vdot(vector, image).real)]

    return {
        "drift": action(problem.drift),
        "control": [number for c in problem.controls for number in action(c.operator)],
        "observable": action(problem.observable),
        "initial state": summary(problem.initial.vector()),
        "time grid": [problem.duration, problem.basis.intervals, problem.basis.order],
        "penalty": [problem.penalty],
        "range of a control": [
            float(np.clip(limit, -1e300, 1e300))
            for control in problem.controls
            for limit in control.bounds or (-np.inf, np.inf)
        ],
        "starting pulse": signed(landscape.start)
        + signed(landscape.pulse(landscape.start).ravel()),
    }
