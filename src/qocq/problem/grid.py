"""A particle on a line, sampled at evenly spaced points."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy import sparse

STENCILS = (3, 5, 7, 9)


@dataclass(frozen=True)
class Grid:
    """`points` positions from `start` to `stop`, both included. Wavefunctions vanish outside."""

    start: float
    stop: float
    points: int

    @property
    def positions(self) -> np.ndarray:
        return np.linspace(self.start, self.stop, self.points)

    def hamiltonian(self, mass: float, stencil: int, potential: np.ndarray) -> sparse.csr_array:
        """−∇²/2m + V, by central differences over `stencil` points."""
        weights = _second_derivative_weights(stencil // 2)
        offsets = [k for k in range(1 - len(weights), len(weights)) if abs(k) < self.points]
        # An extreme mass or spacing gives infinite entries, which the caller's check refuses.
        with np.errstate(all="ignore"):
            spacing = np.float64(self.stop - self.start) / (self.points - 1)
            bands = [-weights[abs(k)] / (2 * mass * spacing**2) for k in offsets]
        kinetic = sparse.diags_array(bands, offsets=offsets, shape=(self.points, self.points))
        return kinetic.tocsr() + sparse.diags_array(potential, format="csr")


def _second_derivative_weights(reach: int) -> list[float]:
    """The weights of the points 0 … `reach` steps from the centre, at unit spacing."""
    outer = [
        2
        * (-1) ** (k + 1)
        * factorial(reach) ** 2
        / (k**2 * factorial(reach - k) * factorial(reach + k))
        for k in range(1, reach + 1)
    ]
    return [-2 * sum(outer), *outer]
