"""One control: the operator that a pulse multiplies, the pulse's first guess, and its bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qocq.errors import QocqError
from qocq.problem.conversion import OperatorLike, as_operator
from qocq.problem.expression import PulseExpression
from qocq.problem.messages import located, shown
from qocq.problem.numbers import parse_number, real_array, real_number
from qocq.problem.operators import Operator

Guess = float | np.ndarray | Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False, init=False)
class Control:
    """The term −u(t) μ of the Hamiltonian. Note the minus sign.

    Args:
        operator: μ, in any form that `Problem` takes for an operator.
        guess: the first pulse: a number, a value for each node, an expression in t and T such as
            "0.2 * sin(pi * t / T)", or a function of time.
        bounds: the least and the greatest value of the pulse at a node.
    """

    operator: Operator
    guess: Guess = 0.0
    bounds: tuple[float, float] | None = None

    def __init__(
        self,
        operator: OperatorLike,
        guess: float | str | Sequence[float] | np.ndarray | Callable[[Any], Any] = 0.0,
        bounds: Sequence[float] | np.ndarray | None = None,
    ) -> None:
        object.__setattr__(self, "operator", as_operator(operator, "the control operator"))
        object.__setattr__(self, "guess", _checked_guess(guess))
        object.__setattr__(self, "bounds", None if bounds is None else _checked_bounds(bounds))
        if not callable(self.guess):
            self.check_bounds(np.atleast_1d(self.guess), "the guess")

    def guess_at(self, times: np.ndarray) -> np.ndarray:
        """The guess at `times`, which must be the nodes if the guess is a list."""
        if not callable(self.guess):
            return np.broadcast_to(self.guess, times.shape)
        with located("guess"):
            values = _sampled(self.guess, times)
        values = real_array(values, "guess")
        if values.shape not in ((), times.shape):
            raise QocqError(
                f"the guess gave shape {values.shape} for {len(times)} times. "
                "Return one number for each time."
            )
        values = np.broadcast_to(values, times.shape)
        self.check_bounds(values, "the guess")
        # A formula that touches a bound may cross it by rounding alone.
        return values if self.bounds is None else np.clip(values, *self.bounds)

    def check_bounds(self, values: np.ndarray, name: str) -> None:
        """Refuse values that lie outside the bounds by more than rounding."""
        if self.bounds is None:
            return
        low, high = self.bounds
        worst = values[np.argmax(np.maximum(low - values, values - high))]
        slack = 1e-14 * abs(values).max()
        if not low - slack <= worst <= high + slack:
            raise QocqError(
                f"{name} reaches {float(worst)}, outside the bounds [{low}, {high}]. "
                f"Bring {name} within them, or widen them."
            )


def _checked_guess(guess: Any) -> Guess:
    if callable(guess):
        return guess
    if isinstance(guess, str) and parse_number(guess) is None:
        return PulseExpression(guess)
    values = real_array(guess, "guess")
    if values.ndim == 0:
        return float(values)
    if values.ndim != 1 or len(values) < 2:
        raise QocqError(
            f"guess has shape {values.shape}. Give one number, or a flat list with a value for "
            "each of at least two nodes."
        )
    values.flags.writeable = False
    return values


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        raise QocqError(f"bounds must be two numbers, [least, greatest], not {shown(bounds)}.")
    low, high = real_number(bounds[0], "the lower bound"), real_number(bounds[1], "the upper bound")
    if low >= high:
        raise QocqError(f"bounds must be [least, greatest], but {low} is not below {high}.")
    return low, high


def _sampled(function: Callable[[Any], Any], times: np.ndarray) -> Any:
    try:
        return function(times.copy())
    except QocqError:
        raise
    except (TypeError, ValueError):
        # A function written with `math` or `if` takes one time at once.
        return [function(time) for time in times.tolist()]
