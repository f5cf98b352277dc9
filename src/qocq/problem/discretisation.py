"""How well a grid holds a guess that was given as a function of time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qocq.problem.basis import PulseBasis
from qocq.problem.control import Control
from qocq.problem.operators import Operator

_SAMPLES_PER_NODE = 8
_LEAST_SAMPLES = 2**14


def discretisation_error(
    controls: Iterable[Control], basis: PulseBasis, observable: Operator
) -> float:
    """The most that J1 moves when each control's guess is replaced by its interpolant."""
    error = sum(_interpolation_error(control, basis) for control in controls)
    # A large observable's spread is slow to find.
    return error * observable.spread / 2 if error else 0.0


def _interpolation_error(control: Control, basis: PulseBasis) -> float:
    """spread(μ)·∫|guess − interpolant|dt, by quadrature."""
    if not callable(control.guess):
        return 0.0
    samples = max(_LEAST_SAMPLES, _SAMPLES_PER_NODE * (basis.nodes - 1))
    times = (np.arange(samples) + 0.5) * basis.duration / samples
    gaps = control.guess_at(times) - basis.interpolate(control.guess_at(basis.times), times)
    return float(abs(gaps).mean()) * basis.duration * control.operator.spread
