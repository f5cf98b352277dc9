"""The control problem: maximise <ψ(T)|O|ψ(T)> − α Σ ∫u² under H = H0 − Σ u(t) μ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qocq.errors import QocqError, TooLargeError, notice
from qocq.problem.basis import PulseBasis, default_intervals
from qocq.problem.control import Control, Guess
from qocq.problem.conversion import OperatorLike, StateLike, as_operator, as_state, is_one_operator
from qocq.problem.dimensions import common_dimension, fitted
from qocq.problem.discretisation import discretisation_error
from qocq.problem.expression import PulseExpression
from qocq.problem.limits import MAX_NODES, MAX_ORDER
from qocq.problem.messages import located, shown
from qocq.problem.numbers import positive_number, real_array, real_number, whole_number
from qocq.problem.operators import Operator
from qocq.problem.states import State

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["DEFAULT_EPSILON", "Control", "Guess", "Problem"]

DEFAULT_EPSILON = 0.05

# While the nodes are open, a guess is checked at this many times.
_PROBE_TIMES = 101
_MOST_REFINED_NODES = 20_000


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Maximise J = <ψ(T)|O|ψ(T)> − α Σ ∫u(t)² dt under H(t) = H0 − Σ u(t) μ, with ħ = 1.

    An operator is a Hermitian NumPy array, nested list or SciPy sparse matrix, a dict of Pauli
    labels such as {"XZ": 0.5} or {"X1 Z0": 0.5}, a Qiskit SparsePauliOp, Pauli, Operator or
    QuantumCircuit, or a QuTiP Qobj. A Statevector or a ket stands for its projector. Qubit 0 is
    the least significant bit of a level's index, as in Qiskit.

    Args:
        drift: H0.
        controls: each μ, as a `Control` or a bare operator. One alone needs no list.
        observable: O.
        initial: ψ(0): a basis state's index, amplitudes, a Statevector, a QuTiP ket, or the
            QuantumCircuit that prepares it.
        duration: T.
        penalty: α, the weight of the pulse's energy.
        intervals: N. Left open, it follows from a guess that lists its nodes, or else from the
            accuracy asked for.
        order: the pulse's polynomial degree on each interval. There are N·order + 1 nodes.
        name: a label for output.

    Raises:
        QocqError: if the input does not make a problem. The message names the cause.
    """

    drift: Operator
    controls: tuple[Control, ...]
    observable: Operator
    initial: State
    duration: float
    penalty: float = 0.0
    intervals: int | None = None
    order: int = 1
    name: str = "problem"

    def __init__(
        self,
        drift: OperatorLike,
        controls: Control | OperatorLike | Sequence[Control | OperatorLike],
        observable: OperatorLike,
        initial: StateLike,
        duration: float,
        penalty: float = 0.0,
        intervals: int | None = None,
        order: int = 1,
        name: str = "problem",
    ) -> None:
        duration = positive_number(duration, "duration")
        penalty = real_number(penalty, "penalty")
        if penalty < 0:
            raise QocqError(f"penalty must be zero or positive, not {shown(penalty)}.")
        order = whole_number(order, "order", 1, MAX_ORDER)
        if not isinstance(name, str):
            raise QocqError(f"name must be text, not {shown(name)}.")
        checked = _checked_controls(controls, duration)
        # The class is frozen, so its fields are written past its own __setattr__.
        vars(self).update(
            _checked_system(drift, checked, observable, initial),
            duration=duration,
            penalty=penalty,
            intervals=_checked_intervals(intervals, order, checked),
            order=order,
            name=name,
        )
        if any(callable(control.guess) for control in checked):
            probe = np.linspace(0, duration, _PROBE_TIMES)
            self._guess_at(probe if self.intervals is None else self.basis.times)

    @property
    def dimension(self) -> int:
        return self.drift.dimension

    @property
    def qubits(self) -> int:
        return self.drift.qubits

    def resolved(self, epsilon: float) -> Problem:
        """The problem with `intervals` set from `epsilon`, if it was left open."""
        if self.intervals is not None:
            return self
        return replace(self, intervals=self._intervals_for(epsilon))

    @cached_property
    def basis(self) -> PulseBasis:
        intervals = self.intervals or self._intervals_for(DEFAULT_EPSILON)
        return PulseBasis(self.duration, intervals, self.order)

    def guess(self) -> np.ndarray:
        """The guess at the nodes, shaped (controls, nodes)."""
        return self._guess_at(self.basis.times)

    def checked_pulse(self, pulse: ArrayLike | None) -> np.ndarray:
        """`pulse` as finite floats shaped (controls, nodes), or the guess if it is None.

        A flat list runs control after control. Bounds are not applied.
        """
        if pulse is None:
            return self.guess()
        values = real_array(pulse, "pulse")
        shape = (len(self.controls), self.basis.nodes)
        if values.shape not in (shape, (shape[0] * shape[1],)):
            transposed = values.shape == shape[::-1]
            way_out = "Transpose it." if transposed else "Give a value at each of `basis.times`."
            raise QocqError(
                f"The pulse has shape {values.shape}, but this problem's (controls, nodes) "
                f"is {shape}. {way_out}"
            )
        return values.reshape(shape)

    def _guess_at(self, times: np.ndarray) -> np.ndarray:
        rows = []
        for index, control in enumerate(self.controls):
            with located(f"control {index}"):
                rows.append(control.guess_at(times))
        return np.array(rows, dtype=float)

    def _intervals_for(self, epsilon: float) -> int:
        epsilon = positive_number(epsilon, "epsilon")
        try:
            intervals = default_intervals(self.duration, epsilon, self.order)
        except OverflowError:
            intervals = MAX_NODES
        if intervals * self.order >= MAX_NODES:
            raise TooLargeError(
                f"A duration of {self.duration:g} at epsilon {epsilon:g} needs more than the limit "
                f"of {MAX_NODES:,} nodes. Set `intervals`, or raise `order` or epsilon."
            )
        return self._refined(intervals, epsilon)

    def _refined(self, least: int, epsilon: float) -> int:
        """The paper's N assumes a gentle pulse, so it is doubled until it holds the guess."""

        def misses(intervals: int) -> bool:
            basis = PulseBasis(self.duration, intervals, self.order)
            return discretisation_error(self.controls, basis, self.observable) > epsilon

        intervals = least
        while intervals * self.order < _MOST_REFINED_NODES and misses(intervals):
            intervals *= 2
        if intervals > least:
            notice(
                f"The guess changes too fast for the {least:,} intervals that epsilon gives, so "
                f"{intervals:,} are used. Set `intervals` to choose for yourself."
            )
        return intervals


def _checked_controls(controls: Any, duration: float) -> list[Control]:
    checked = []
    for index, item in enumerate([controls] if is_one_operator(controls) else controls):
        control = (
            item if isinstance(item, Control) else Control(as_operator(item, f"control {index}"))
        )
        if isinstance(control.guess, PulseExpression) and control.guess.duration != duration:
            control = replace(control, guess=replace(control.guess, duration=duration))
        checked.append(control)
    if not checked:
        raise QocqError("A problem needs at least one control.")
    return checked


def _checked_system(
    drift: Any, controls: list[Control], observable: Any, initial: Any
) -> dict[str, Any]:
    """The operators and the initial state, converted and on the same levels."""
    operators = {
        "the drift": as_operator(drift, "the drift"),
        **{f"control {index}": control.operator for index, control in enumerate(controls)},
        "the observable": as_operator(observable, "the observable"),
    }
    parts: dict[str, Operator | State] = dict(operators)
    if not isinstance(initial, int | np.integer):
        parts["the initial state"] = initial = as_state(initial, "the initial state")
    dimension = common_dimension(parts)
    drift, *couplings, observable = (fitted(op, dimension, name) for name, op in operators.items())
    return {
        "drift": drift,
        "controls": tuple(
            control if operator is control.operator else replace(control, operator=operator)
            for control, operator in zip(controls, couplings, strict=True)
        ),
        "observable": observable,
        "initial": as_state(initial, "the initial state", dimension),
    }


def _checked_intervals(intervals: Any, order: int, controls: list[Control]) -> int | None:
    most = (MAX_NODES - 1) // order
    settled = None if intervals is None else whole_number(intervals, "intervals", 1, most)
    for index, control in enumerate(controls):
        if not isinstance(control.guess, np.ndarray):
            continue
        listed = len(control.guess)
        if settled is None and (listed - 1) % order == 0:
            settled = whole_number((listed - 1) // order, "intervals", 1, most)
        if settled is None:
            raise QocqError(
                f"control {index}: the guess lists {listed} values, but at order {order} "
                f"the number of nodes is one more than a multiple of {order}."
            )
        if listed != settled * order + 1:
            raise QocqError(
                f"control {index}: the guess lists {listed} values, but {settled} intervals of "
                f"order {order} have {settled * order + 1} nodes. Give a value for each node, "
                "or change `intervals`."
            )
    return settled
