"""Saving a result, and opening it again."""

from __future__ import annotations

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from qocq.errors import QocqError
from qocq.files.atomic import atomic_writer
from qocq.optimize.options import GRADIENTS
from qocq.optimize.result import Result, Spending
from qocq.optimize.verdict import Verdict

FORMAT = "qocq result"
VERSION = 1
RESULT_NAME = "result.json"


def result_document(result: Result) -> dict[str, Any]:
    """The result as plain JSON values."""
    spent, parameters = asdict(result.spent), result.parameters
    return {
        "format": FORMAT,
        "version": VERSION,
        "objective": result.objective,
        "expectation": result.expectation,
        "converged": result.converged,
        "iterations": result.iterations,
        "stop_reason": result.stop_reason,
        "verdict": asdict(result.verdict),
        "gradient_source": result.source,
        "gradient_source_description": GRADIENTS[result.source],
        "evaluated_by": "classical reference",
        "optimiser": result.method,
        "epsilon": result.epsilon,
        "seed": result.seed,
        "queries": spent.pop("queries"),
        "spent": spent,
        "notes": list(result.notes),
        "order": result.order,
        "parameters": None if parameters is None else [row.tolist() for row in parameters],
        "times": result.times.tolist(),
        "pulse": result.pulse.tolist(),
        "gradient": result.gradient.tolist(),
        "history": result.history.tolist(),
    }


def save_result(result: Result, directory: str | os.PathLike[str]) -> None:
    """Write pulse.csv, result.json and result.png into `directory`, each atomically."""
    from qocq.files.plots import plot_result  # Matplotlib is slow to load.

    directory = Path(directory)
    with atomic_writer(directory / "pulse.csv") as stream:
        stream.write(",".join(["t", *(f"u{index}" for index in range(len(result.pulse)))]) + "\n")
        for row in np.vstack([result.times, result.pulse]).T.tolist():
            stream.write(",".join(map(repr, row)) + "\n")
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False, ensure_ascii=False)}"
        for key, value in result_document(result).items()
    ]
    with atomic_writer(directory / RESULT_NAME) as stream:
        stream.write("{\n" + ",\n".join(lines) + "\n}\n")
    with atomic_writer(directory / "result.png", "wb") as stream:
        plot_result(result).savefig(stream, format="png", dpi=130)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved result.json, or the directory that holds one."""
    path = Path(path) / RESULT_NAME if Path(path).is_dir() else Path(path)
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise QocqError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise QocqError(f"{path} is not JSON ({error}). Give a saved {RESULT_NAME}.") from error
    check_format(document, FORMAT, VERSION, path)
    try:
        times = np.array(document["times"], dtype=float)
        parameters = document["parameters"]
        return Result(
            pulse=np.array(document["pulse"], dtype=float).reshape(-1, len(times)),
            times=times,
            order=int(document["order"]),
            parameters=None if parameters is None else tuple(map(np.array, parameters)),
            objective=float(document["objective"]),
            expectation=float(document["expectation"]),
            gradient=np.array(document["gradient"], dtype=float).reshape(-1, len(times)),
            history=np.array(document["history"], dtype=float),
            verdict=Verdict(**document["verdict"]),
            stop_reason=document["stop_reason"],
            source=document["gradient_source"],
            method=document["optimiser"],
            epsilon=float(document["epsilon"]),
            seed=int(document["seed"]),
            spent=Spending(queries=document["queries"], **document["spent"]),
            notes=tuple(document["notes"]),
        )
    except KeyError as error:
        raise QocqError(f"{path} is damaged: it has no {error}. Save it again.") from error
    except (TypeError, ValueError) as error:
        raise QocqError(f"{path} is damaged: {error}. Save it again.") from error


def check_format(document: object, name: str, version: int, path: Path) -> None:
    """Refuse a file of another kind, or of a version that this release cannot read."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise QocqError(f"{path} is not a {name}. Give a file that `solve` saved.")
    if document.get("version") != version:
        raise QocqError(
            f"{path} has format version {document.get('version')}, and this release of qocq reads "
            f"version {version}. Upgrade qocq."
        )
