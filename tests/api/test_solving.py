"""Published figures, on the bundled examples."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import qutip
from scipy.interpolate import BarycentricInterpolator

import qocq


def test_the_two_level_guess_and_its_bounded_optimum():
    problem = qocq.load_problem("two_level_fine")
    assert 1 - qocq.evaluate(problem).expectation == pytest.approx(0.951, abs=5e-4)
    bounded = replace(problem, controls=[replace(problem.controls[0], bounds=(-0.7, 0.7))])
    result = qocq.solve(bounded, gradient="exact")
    assert 1 - result.expectation < 1e-3 and abs(result.pulse).max() <= 0.7


def test_the_papers_example():
    result = qocq.solve(qocq.load_problem("paper_example"), gradient="exact")
    assert result.history[0] == pytest.approx(0.02252, abs=5e-6)
    assert result.objective == pytest.approx(0.025089, abs=5e-7)


def test_the_double_well_beats_its_published_objective():
    result = qocq.solve(qocq.load_problem("double_well"), gradient="exact")
    assert result.converged and result.objective >= 0.75


def test_the_morse_oscillator_is_excited_from_its_zero_guess():
    result = qocq.solve(qocq.load_problem("morse_oh"), gradient="exact")
    assert result.converged and result.expectation >= 0.99


@pytest.mark.filterwarnings("ignore:matplotlib")
@pytest.mark.parametrize("name", ["two_controls", "smooth"])
def test_qutip_replays_a_saved_pulse(name, tmp_path):
    problem = qocq.load_problem(name)
    result = qocq.solve(problem, optimiser=qocq.Optimiser("lbfgs", 2), out=tmp_path)
    table = np.loadtxt(tmp_path / "pulse.csv", delimiter=",", skiprows=1)
    state = qutip.Qobj(problem.initial.vector())
    for first in range(0, len(table) - 1, problem.order):
        times, *values = table[first : first + problem.order + 1].T
        terms = [qutip.Qobj(problem.drift.matrix())]
        for control, row in zip(problem.controls, values, strict=True):
            curve = BarycentricInterpolator(times, row)
            terms.append([-qutip.Qobj(control.operator.matrix()), lambda t, u=curve: float(u(t))])
        options = {"atol": 1e-12, "rtol": 1e-10}
        state = qutip.sesolve(terms, state, times[[0, -1]], options=options).final_state
    replayed = qutip.expect(qutip.Qobj(problem.observable.matrix()), state)
    assert replayed == pytest.approx(result.expectation, abs=1e-7)


def test_fourteen_free_spins_behave_as_one_and_need_no_dense_matrix(tmp_path):
    def spins(count):
        def total(letter, scale):
            return ", ".join(f'"{letter}{q}" = {scale}' for q in range(count))

        path = tmp_path / f"{count}.toml"
        path.write_text(
            f"duration = 0.5\nintervals = 2\nqubits = {count}\n"
            f"[drift]\npauli = {{ {total('Z', 0.5)} }}\n"
            f"[[control]]\npauli = {{ {total('X', 1)} }}\nguess = [0.2, 0.9, 0.4]\n"
            f"[observable]\npauli = {{ {total('Z', -1 / count)} }}\n[initial]\nbasis = 0\n"
        )
        return qocq.load_problem(path)

    one, many = qocq.evaluate(spins(1)), spins(14)
    tracemalloc.start()
    result = qocq.evaluate(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.gradient == pytest.approx(one.gradient, abs=2e-7)
    assert peak < 16 * many.dimension**2 / 20
