"""Angles for generalised quantum signal processing of the Jacobi–Anger series.

With R(θ) = ry(θ) and A = diag(1, y), the top left entry of R(θ_2n) A … A R(θ_0) is made equal to
y^n·exp(it·sin φ) at y = exp(iφ). That series has real coefficients, the Bessel functions J_k(t),
so one real angle for each layer is enough.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import fft, special
from scipy.linalg.blas import drot

from qocq.errors import QocqError

# Below this, rounding in the series swamps the room left for the complementary polynomial.
LEAST_TOLERANCE = 2e-11
_OVERSAMPLING = 16


@lru_cache(maxsize=256)
def series_degree(time: float, tolerance: float) -> int:
    """The least n ≥ 1 at which the terms beyond ±n sum to at most a quarter of `tolerance`."""
    first = max(1, math.floor(abs(time)))
    orders = np.arange(first + 1, first + 60 + 20 * math.ceil(abs(time) ** (1 / 3)))
    tails = 2 * np.cumsum(abs(special.jv(orders, time))[::-1])[::-1]
    return first + int(np.argmax(tails <= tolerance / 4))


def estimated_degree(times: np.ndarray, tolerances: np.ndarray | float) -> np.ndarray:
    """A smooth stand-in for `series_degree`, for comparing plans before any is built."""
    digits = np.log(4 / tolerances)
    return 1 + times + 0.85 * digits ** (2 / 3) * times ** (1 / 3)


@lru_cache(maxsize=64)
def jacobi_anger_angles(time: float, tolerance: float) -> tuple[tuple[float, ...], float]:
    """The angles θ_0 … θ_2n, and the largest error of the polynomial rebuilt from them."""
    if tolerance < LEAST_TOLERANCE:
        raise QocqError(
            f"Signal processing to {tolerance:.1e} is beyond double precision. Raise epsilon."
        )
    degree = series_degree(time, tolerance)
    points = fft.next_fast_len(max(512, _OVERSAMPLING * (2 * degree + 1)), real=True)
    # Truncation moves the modulus by up to a quarter of the tolerance. This leaves as much again.
    series = special.jv(np.arange(-degree, degree + 1), time) / (1 + tolerance / 2)
    angles = _strip_layers(series, _outer_complement(series, points))
    error = _residual(angles, time, points)
    if not error <= tolerance:
        raise QocqError(
            f"The signal-processing angles for t = {time:g} reach {error:.1e}, "
            f"not the {tolerance:.1e} required. Raise epsilon."
        )
    return tuple(angles.tolist()), error


def _outer_complement(series: np.ndarray, points: int) -> np.ndarray:
    """The Q with |P|² + |Q|² = 1 on the unit circle and no root inside it."""
    log_modulus = 0.5 * np.log(1 - abs(fft.rfft(series, points)) ** 2)
    cepstrum = fft.irfft(log_modulus, points)
    cepstrum[1:] *= 2
    cepstrum[points // 2 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)), points)[: len(series)]


def _strip_layers(series: np.ndarray, complement: np.ndarray) -> np.ndarray:
    top, bottom = series.copy(), complement.copy()
    angles = np.empty(len(series))
    for layer in reversed(range(len(series))):
        half = math.atan2(bottom[0], top[0])
        angles[layer] = 2 * half
        top, bottom = drot(
            top, bottom, math.cos(half), math.sin(half), overwrite_x=1, overwrite_y=1
        )
        top, bottom = top[:-1], bottom[1:]
    return angles


def _residual(angles: np.ndarray, time: float, points: int) -> float:
    size = len(angles)
    top, bottom = np.zeros(size), np.zeros(size)
    top[0] = 1
    for layer, half in enumerate(angles / 2):
        # Sliding the window over `bottom` multiplies it by y.
        windows = top[: layer + 1], bottom[size - 1 - layer :]
        drot(*windows, math.cos(half), -math.sin(half), overwrite_x=1, overwrite_y=1)
    centred = np.roll(np.pad(top, (0, points - size)), -(size // 2))
    values = fft.rfft(centred)
    wanted = np.exp(-1j * time * np.sin(2 * np.pi * np.arange(len(values)) / points))
    return float(abs(values - wanted).max())
