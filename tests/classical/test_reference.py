from dataclasses import replace

import numpy as np
import pytest
from classical_cases import X, Z, integrate, make_problem, random_problem, slope, transfer

from qocq.classical import propagation, reference
from qocq.errors import QocqError, TooLargeError

# Levels, controls, order and bandedness that reach each way of taking a step.
CASES = [
    (1, 1, 1, False),
    (2, 1, 1, False),
    (3, 2, 1, False),
    (3, 3, 4, False),
    (2, 1, 12, False),
    (16, 1, 1, False),
    (16, 2, 3, False),
    (50, 1, 2, False),
    (120, 2, 1, True),
]


@pytest.mark.parametrize(("levels", "controls", "order", "banded"), CASES)
def test_state_is_within_every_tolerance_of_an_ode_solver(levels, controls, order, banded):
    rng = np.random.default_rng(levels + order)
    problem, pulse = random_problem(rng, levels, controls, order, banded=banded)
    expected = integrate(problem, pulse)
    for tolerance in (1e-3, 1e-7, 1e-12):
        state = reference.final_state(problem, pulse, tolerance)
        assert np.linalg.norm(state - expected) < tolerance


@pytest.mark.parametrize(("levels", "controls", "order", "banded"), CASES)
def test_gradient_matches_differences_of_the_objective(levels, controls, order, banded):
    rng = np.random.default_rng(levels + order)
    problem, pulse = random_problem(rng, levels, controls, order, banded=banded)
    direction = rng.normal(size=pulse.shape)
    expected = slope(
        lambda u: reference.expectation(problem, u, 1e-13) - reference.penalty(problem, u),
        pulse,
        direction,
    )
    precise = reference.evaluate(problem, pulse, 1e-12)
    assert np.sum(precise.gradient * direction) == pytest.approx(expected, abs=1e-9)
    assert abs(reference.evaluate(problem, pulse).gradient - precise.gradient).max() < 1e-7


@pytest.mark.parametrize("strength", [0.0, 1e-3, 0.1])
def test_a_weak_pulse_under_a_strong_drift_keeps_the_tolerance(strength):
    problem, pulse = random_problem(np.random.default_rng(0), 12, order=2)
    problem, pulse = replace(problem, duration=40.0), strength * pulse
    expected = integrate(problem, pulse)
    for tolerance in (1e-4, 1e-7, 1e-11):
        state = reference.final_state(problem, pulse, tolerance)
        assert np.linalg.norm(state - expected) < tolerance


@pytest.mark.parametrize("strength", [0.0, 1e-3, 0.1, 3.0])
@pytest.mark.parametrize(("controls", "order"), [(1, 1), (2, 1), (1, 2)])
def test_the_polynomial_and_the_series_give_one_gradient(controls, order, strength, monkeypatch):
    problem, pulse = random_problem(np.random.default_rng(1), 5, controls, order, intervals=20)
    problem, pulse = replace(problem, duration=60.0), strength * pulse
    monkeypatch.setattr(propagation, "_POLYNOMIAL_LEVELS", 0)
    expected = reference.evaluate(problem, pulse, 1e-12).gradient
    monkeypatch.undo()
    for tolerance in (1e-3, 1e-7, 1e-11):
        gradient = reference.evaluate(problem, pulse, tolerance).gradient
        assert abs(gradient - expected).max() < tolerance


def test_a_steep_pulse_keeps_the_tolerance():
    problem = transfer(intervals=4, duration=1.0)
    pulse = np.array([[0.0, 300.0, -200.0, 0.0, 1.0]])
    assert np.linalg.norm(reference.final_state(problem, pulse) - integrate(problem, pulse)) < 1e-7


def test_a_huge_commuting_pulse_rotates_by_its_area():
    problem = make_problem(0 * Z, [X], Z, [1, 0], duration=2.0, intervals=2)
    result = reference.evaluate(problem, np.array([[0.0, 2e4, 0.0]]))
    assert result.expectation == pytest.approx(np.cos(4e4), abs=1e-7)
    assert result.gradient[0] == pytest.approx(-np.sin(4e4) * np.array([1, 2, 1]), abs=1e-7)


@pytest.mark.parametrize("levels", [3, 50])
def test_chunks_and_batches_change_nothing(levels, monkeypatch):
    rng = np.random.default_rng(0)
    problem, pulse = random_problem(rng, levels, intervals=7)
    pulses = pulse + rng.normal(size=(5, *pulse.shape))
    whole = [reference.evaluate(problem, u, 1e-11) for u in pulses]
    monkeypatch.setattr(propagation, "_CHUNK_ENTRIES", 4000 if levels == 50 else 200)
    monkeypatch.setattr(reference, "_BATCH_ENTRIES", 64 * levels)
    batch = reference.expectations(problem, pulses, 1e-11)
    assert batch == pytest.approx([result.expectation for result in whole], abs=1e-10)
    chunked = reference.evaluate(problem, pulses[0], 1e-11)
    assert chunked.gradient == pytest.approx(whole[0].gradient, abs=1e-10)


def test_bad_requests_are_refused():
    problem = transfer()
    with pytest.raises(QocqError, match="tolerance"):
        reference.expectation(problem, None, 0.0)
    with pytest.raises(QocqError, match="NaN"):
        reference.expectations(problem, np.full((1, 1, 9), np.nan))
    with pytest.raises(QocqError, match="shaped"):
        reference.expectations(problem, np.zeros((2, 8)))
    with pytest.raises(TooLargeError, match="radians"):
        reference.evaluate(transfer(duration=1e12, guess=0.0))
    with pytest.raises(TooLargeError, match="time steps"):
        reference.evaluate(problem, np.full((1, 9), 1e30))
