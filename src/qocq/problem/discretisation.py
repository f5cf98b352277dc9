"""How well a grid holds a guess that was given as a function of time."""

from __future__ import annotations

import numpy as np

from qocq.problem.basis import PulseBasis
from qocq.problem.control import Control

_SAMPLES_PER_NODE = 8
_LEAST_SAMPLES = 2**14


def interpolation_error(control: Control, basis: PulseBasis) -> float:
    """spread(μ)·∫|guess − interpolant|dt, by quadrature. J1 moves by spread(O)/2 times this."""
    if not callable(control.guess):
        return 0.0
    samples = max(_LEAST_SAMPLES, _SAMPLES_PER_NODE * (basis.nodes - 1))
    times = (np.arange(samples) + 0.5) * basis.duration / samples
    gaps = control.guess_at(times) - basis.interpolate(control.guess_at(basis.times), times)
    return float(abs(gaps).mean()) * basis.duration * control.operator.spread
