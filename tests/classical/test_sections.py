import numpy as np
import pytest
from classical_cases import random_problem

from qocq.classical.reference import expectation
from qocq.classical.sections import node_sections


@pytest.mark.parametrize(("controls", "order", "intervals"), [(1, 1, 1), (1, 1, 4), (2, 3, 2)])
def test_sections_equal_whole_propagations(controls, order, intervals):
    rng = np.random.default_rng(1)
    problem, pulse = random_problem(rng, 3, controls, order, intervals)
    pulses = pulse + rng.normal(size=(2, *pulse.shape))
    nodes = rng.permutation(pulse.size)
    values = rng.normal(size=(2, len(nodes), 2))
    sections = node_sections(problem, pulses, nodes, values, 1e-11)
    for p, j, k in np.ndindex(values.shape):
        changed = pulses[p].copy()
        changed.flat[nodes[j]] = values[p, j, k]
        assert sections[p, j, k] == pytest.approx(expectation(problem, changed, 1e-11), abs=1e-9)
