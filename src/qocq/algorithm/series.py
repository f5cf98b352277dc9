"""Tails of the power series that majorise an evolution's errors."""

from __future__ import annotations

import numpy as np

_EXTRA_TERMS = 24
_LARGEST_EXPONENT = 50.0


def exponential_tail(exponent: np.ndarray, order: int) -> np.ndarray:
    """An upper bound on the terms above z^order of exp(Σ_n exponent[..., n−1]·z^n), at z = 1.

    The coefficients are non-negative. Summing terms, and not subtracting from the total, keeps
    tiny tails accurate.
    """
    total = exponent.sum(axis=-1)
    exponent = np.where(total[..., None] > _LARGEST_EXPONENT, 0, exponent)
    degree, last = exponent.shape[-1], order + _EXTRA_TERMS
    weighted = exponent * np.arange(1, degree + 1)
    terms = [np.ones_like(total)]
    for k in range(1, last + 1):
        terms.append(sum(weighted[..., n] * terms[k - 1 - n] for n in range(min(k, degree))) / k)
    # Each further term is at most `ratio` times the largest of the `degree` before it.
    ratio = weighted.sum(axis=-1) / last
    beyond = degree * np.max(terms[-degree:], axis=0) * ratio / np.maximum(1 - ratio, 0.1)
    converges = (ratio < 0.9) & (total <= _LARGEST_EXPONENT)
    return np.where(converges, np.sum(terms[order + 1 :], axis=0) + beyond, np.inf)
