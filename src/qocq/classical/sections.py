"""J1 as a function of one node at a time, for every node, at the cost of a few propagations."""

from __future__ import annotations

import numpy as np

from qocq.classical.propagation import Propagation
from qocq.problem.problem import Problem

_CHUNK_ENTRIES = 2**18


def node_sections(
    problem: Problem, pulses: np.ndarray, nodes: np.ndarray, values: np.ndarray, tolerance: float
) -> np.ndarray:
    """J1 of `pulses[p]` with only flat node `nodes[j]` changed, to `values[p, j, k]`.

    The result is shaped like `values`. A node touches one interval or two, so the propagation on
    both sides of them is shared. `tolerance` is the state's.
    """
    basis, levels = problem.basis, problem.dimension
    matrices = Propagation.of_pulses(problem, pulses, tolerance / 2).interval_matrices()
    states = np.empty((basis.intervals + 1, len(pulses), 1, levels), dtype=complex)
    to_end = np.empty((basis.intervals + 1, len(pulses), levels, levels), dtype=complex)
    states[0], to_end[-1] = problem.initial.vector(), np.eye(levels)
    for interval in range(basis.intervals):
        np.matmul(states[interval], matrices[interval], out=states[interval + 1])
        np.matmul(matrices[-1 - interval], to_end[-1 - interval], out=to_end[-2 - interval])

    controls, places = np.divmod(nodes, basis.nodes)
    firsts = np.maximum(places - 1, 0) // basis.order
    spans = np.minimum(places // basis.order, basis.intervals - 1) - firsts + 1
    samples = values.shape[-1]
    size = max(1, _CHUNK_ENTRIES // (samples * levels * max(levels, 16)))
    result = np.empty(values.shape)
    for span in (1, 2):
        pairs = np.argwhere(np.broadcast_to(spans == span, values.shape[:2]))
        for at in range(0, len(pairs), size):
            pulse, node = pairs[at : at + size].T
            window = firsts[node, None] * basis.order + np.arange(span * basis.order + 1)
            local = pulses[pulse[:, None], :, window].swapaxes(1, 2)
            local = np.repeat(local[:, None], samples, axis=1)
            changed = np.arange(len(node)), slice(None), controls[node], places[node] - window[:, 0]
            local[changed] = values[pulse, node]
            local = local.reshape(-1, *local.shape[2:])[..., basis.interval_nodes[:span]]
            starts = np.repeat(states[firsts[node], pulse, 0], samples, axis=0)
            ends = Propagation(problem, local, tolerance / 2).carry(starts)
            finals = ends.reshape(-1, samples, levels) @ to_end[firsts[node] + span, pulse]
            columns = finals.reshape(-1, levels).T
            expectations = (columns.conj() * problem.observable.apply(columns)).sum(axis=0).real
            result[pulse, node] = expectations.reshape(-1, samples)
    return result
