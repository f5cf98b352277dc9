"""Counting one stage over a grid of durations, accuracies and intervals."""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import numpy as np

from qocq.errors import QocqError, import_extra

VARIABLES = ("duration", "epsilon", "intervals")
Job = TypeVar("Job")
Row = dict[str, Any]


def run_jobs(
    function: Callable[[Job], Row], jobs: Sequence[Job], workers: int | None, dask: str | None
) -> Iterator[Row]:
    """Each job's row in order, from a Dask cluster, local processes, or this process."""
    workers = min(workers or os.cpu_count() or 1, len(jobs))
    if dask is not None:
        distributed = import_extra("distributed", "dask")
        try:
            client = distributed.Client(dask, timeout=10)
        except (OSError, ValueError) as error:
            raise QocqError(f"No Dask scheduler answers at {dask}: {error}") from error
        with client:
            yield from (future.result() for future in client.map(function, jobs, pure=False))
    elif workers == 1:
        yield from map(function, jobs)
    else:
        # Forking a process that has started threads can deadlock.
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            yield from pool.map(function, jobs)


def exponents(rows: Sequence[Row], variables: Sequence[str], quantity: str) -> dict[str, float]:
    """The least-squares powers in quantity ∝ Π variable^power, for the variables that vary."""
    usable = [row for row in rows if row.get(quantity)]
    varied = [name for name in variables if len({row[name] for row in usable}) > 1]
    if not varied:
        return {}
    design = np.log([[np.e, *(row[name] for name in varied)] for row in usable])
    powers = np.linalg.lstsq(design, np.log([float(row[quantity]) for row in usable]))[0]
    return dict(zip(varied, powers[1:].tolist(), strict=True))
