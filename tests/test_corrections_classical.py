"""Where the paper slips, as far as the classical reference can show it."""

import math

import numpy as np
import pytest
from classical_cases import X, Z, make_problem, random_problem, slope, transfer

from qocq.api.solving import Optimiser, evaluate, solve
from qocq.classical.bounds import derivative_bound, lipschitz_bound, node_strengths
from qocq.classical.reference import expectations
from qocq.planning.settings import Settings


def hessian(problem, pulse):
    units = np.eye(pulse.size).reshape(-1, *pulse.shape)
    rows = [slope(lambda u: evaluate(problem, u, 1e-12).gradient, pulse, unit) for unit in units]
    return np.reshape(rows, (pulse.size, -1))


def test_slip_1_the_penalty_is_subtracted_and_starts_at_node_0():
    result = evaluate(transfer(penalty=0.5, intervals=5), np.array([[2.0, 0, 0, 1.0, 0, 0]]))
    assert result.objective == pytest.approx(result.expectation - 0.5 * (2.0**2 / 2 + 1.0**2))


def test_slip_4_the_papers_lipschitz_bound_is_too_small():
    problem = make_problem(0 * Z, [X], Z, [1, 0], duration=4.0, intervals=16)
    norm = np.linalg.norm(hessian(problem, problem.guess()), 2)
    papers = 4.0 * (4.0 / 16) * np.linalg.norm(X, 2) ** 2
    assert norm == pytest.approx(3.875) and norm > papers
    assert lipschitz_bound(problem) == pytest.approx(norm)


@pytest.mark.parametrize("seed", range(4))
def test_slip_4_the_corrected_bound_holds_for_any_controls_and_order(seed):
    problem, pulse = random_problem(np.random.default_rng(seed), 2, 1 + seed % 2, 1 + seed, 2)
    assert np.linalg.norm(hessian(problem, pulse), 2) <= lipschitz_bound(problem)


@pytest.mark.parametrize("order", range(1, 7))
def test_slip_5_derivatives_grow_without_a_factorial(order):
    def derivative(problem, pulse, step=0.05):
        offsets = step * (order / 2 - np.arange(order + 1))
        pulses = pulse + np.multiply.outer(offsets, [[0, 1, 0]])
        weights = [(-1) ** k * math.comb(order, k) for k in range(order + 1)]
        return abs(weights @ expectations(problem, pulses, 1e-14)) / step**order

    # With no drift J1 = cos(2∫u), which attains A·c^k where the paper allows (k + 1)!.
    free = make_problem(0 * Z, [X], Z, [1, 0], duration=2.0, intervals=2)
    assert node_strengths(free)[0, 1] == pytest.approx(2)
    extreme = np.array([[0, order * np.pi / 4, 0]])
    assert derivative(free, extreme) == pytest.approx(2**order, rel=0.01)
    problem, pulse = random_problem(np.random.default_rng(order), 3, intervals=2)
    bound = problem.observable.spread / 2 * problem.controls[0].operator.spread ** order
    assert derivative(problem, pulse) <= bound


def test_slip_7_a_fine_grid_meets_epsilon_trivially():
    coarse, fine = (
        solve(transfer(intervals=n), Settings(epsilon=0.05), optimiser=Optimiser("lbfgs", 0))
        for n in (50, 800)
    )
    assert fine.verdict.gradient_norm == pytest.approx(coarse.verdict.gradient_norm / 4, rel=0.02)
    assert fine.verdict.gradient_l2 == pytest.approx(coarse.verdict.gradient_l2, rel=0.02)
    assert fine.verdict.first_order and not coarse.verdict.first_order
    assert any("already passes" in note for note in fine.notes)
    assert not any("already passes" in note for note in coarse.notes)
    assert solve(transfer(intervals=800), gradient="exact").expectation > 1 - 1e-6


def test_slip_8_the_zero_guess_is_stationary_and_is_left():
    problem = transfer(guess=0.0)
    assert abs(evaluate(problem).gradient).max() < 1e-15
    assert not solve(problem, optimiser=Optimiser("lbfgs", 0)).converged
    assert solve(problem, gradient="exact").expectation > 1 - 1e-6


def test_slip_9_large_norms_and_no_penalty_are_carried_through_the_bounds():
    unit = transfer()
    large = make_problem(
        -Z / 2, [-30 * X], np.diag([0, 50.0]), [1, 0], 0.2 / 30, duration=5.0, intervals=8
    )
    assert lipschitz_bound(large) == pytest.approx(50 * 30**2 * lipschitz_bound(unit))
    assert 1 < np.linalg.norm(evaluate(large).gradient) <= derivative_bound(large, 1)
    result = solve(large, gradient="exact", optimiser="ascent")
    assert (np.diff(result.history) > 0).all()
    assert result.expectation == pytest.approx(50, abs=1e-4)
