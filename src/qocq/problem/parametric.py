"""Pulses given by a few parameters, sampled at the nodes and optimised by the chain rule."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qocq.errors import QocqError

PulseFunction = Callable[[np.ndarray, np.ndarray], ArrayLike]


def _real_array(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise QocqError(f"{name} must be an array of real numbers, with equal rows.") from error
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise QocqError(f"{name} must hold only real, finite numbers.")
    return array.astype(float)


class ParametricPulse(ABC):
    """One control's pulse as a function of `parameters`, which hold the starting values."""

    def __init__(self, parameters: ArrayLike) -> None:
        self.parameters = _real_array(parameters, "A pulse's parameters").ravel()
        if not self.parameters.size:
            raise QocqError("A parametric pulse needs at least one parameter.")

    @abstractmethod
    def values(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The pulse at `times`."""

    @abstractmethod
    def jacobian(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The derivatives of `values`, shaped (times, parameters)."""


class FourierPulse(ParametricPulse):
    """u(t) = a_0 + Σ_k a_k cos(2πkt/period) + b_k sin(2πkt/period).

    The parameters are a_0, a_1, b_1, a_2, b_2, …
    """

    def __init__(self, coefficients: ArrayLike, period: float) -> None:
        super().__init__(coefficients)
        if self.parameters.size % 2 == 0:
            raise QocqError(
                "A Fourier series has an odd number of coefficients: the constant, then a cosine's "
                f"and a sine's for each harmonic. {self.parameters.size} were given."
            )
        if not 0 < period < np.inf:
            raise QocqError(f"period must be a positive, finite number, not {period!r}.")
        self.period = period

    @classmethod
    def fit(cls, times: np.ndarray, values: np.ndarray, harmonics: int) -> FourierPulse:
        """The series nearest to a sampled pulse, with the last of `times` as its period."""
        most = (len(times) - 2) // 2
        if not 0 <= harmonics <= most:
            raise QocqError(
                f"{len(times)} nodes resolve from 0 to {most} harmonics, not {harmonics}. "
                "Use fewer harmonics or more intervals."
            )
        zero = cls(np.zeros(2 * harmonics + 1), float(times[-1]))
        return cls(np.linalg.lstsq(zero.jacobian(zero.parameters, times), values)[0], zero.period)

    def values(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self.jacobian(parameters, times) @ parameters

    def jacobian(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        columns = np.arange(len(parameters))
        angles = 2 * np.pi / self.period * np.outer(times, (columns + 1) // 2)
        return np.where((columns % 2 == 1) | (columns == 0), np.cos(angles), np.sin(angles))


class GaussianPulse(ParametricPulse):
    """u(t) = Σ amplitude · exp(−(t − centre)²/(2·width²)) · cos(frequency·(t − centre) + phase).

    `carriers` has a row (amplitude, centre, width, frequency, phase) for each term.
    """

    def __init__(self, carriers: ArrayLike) -> None:
        super().__init__(carriers)
        if np.shape(carriers)[-1:] != (5,):
            raise QocqError("Each carrier is (amplitude, centre, width, frequency, phase).")
        if (self.parameters[2::5] <= 0).any():
            raise QocqError("Each carrier's width, its third number, must be positive.")

    def values(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self.jacobian(parameters, times)[:, ::5] @ parameters[::5]

    def jacobian(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        amplitude, centre, width, frequency, phase = np.reshape(parameters, (-1, 5)).T
        delay = np.asarray(times)[:, None] - centre
        wave = np.exp(-((delay / width) ** 2) / 2 + 1j * (frequency * delay + phase))
        value, by_phase = amplitude * wave.real, -amplitude * wave.imag
        by_centre = value * delay / width**2 - frequency * by_phase
        columns = [wave.real, by_centre, value * delay**2 / width**3, delay * by_phase, by_phase]
        return np.stack(columns, axis=-1).reshape(len(times), -1)


class FunctionPulse(ParametricPulse):
    """u(t) = `function(parameters, times)`, for an array of times.

    `jacobian` takes the same arguments. Without it, derivatives are central differences, with a
    step of a millionth of each starting value (or of 1, where that is zero).
    """

    def __init__(
        self, function: PulseFunction, parameters: ArrayLike, jacobian: PulseFunction | None = None
    ) -> None:
        super().__init__(parameters)
        self._function, self._jacobian = function, jacobian

    def values(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        return self._call(self._function, "function", parameters, times, (len(times),))

    def jacobian(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        if self._jacobian is not None:
            shape = (len(times), len(parameters))
            return self._call(self._jacobian, "jacobian", parameters, times, shape)
        steps = 1e-6 * np.maximum(
            abs(parameters), np.where(self.parameters, abs(self.parameters), 1)
        )
        differences = [
            self.values(parameters + shift, times) - self.values(parameters - shift, times)
            for shift in np.diag(steps)
        ]
        return np.array(differences).T / (2 * steps)

    @staticmethod
    def _call(
        function: PulseFunction,
        name: str,
        parameters: np.ndarray,
        times: np.ndarray,
        shape: tuple[int, ...],
    ) -> np.ndarray:
        result = _real_array(function(parameters.copy(), times.copy()), f"The {name}'s result")
        if result.shape != shape:
            raise QocqError(f"The pulse's {name} must return shape {shape}, not {result.shape}.")
        return result
