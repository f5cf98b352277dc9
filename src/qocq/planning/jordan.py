"""The parameters of Jordan's gradient register: proven, calibrated or textbook.

docs/algorithm.md proves the bounds that are used here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import special

from qocq.algorithm.gradient import difference_weights
from qocq.algorithm.phase import LONGEST_PIECE
from qocq.blocks.signal_angles import estimated_degree
from qocq.errors import QocqError
from qocq.planning.distortion import Sensitivity, bounded_distortion
from qocq.planning.settings import Settings

# The norm error allowed to the whole circuit, beside the distortion from differencing.
CIRCUIT_ERROR = 0.03
_ORDERS = range(1, 13)
_WINDOWS = (1, 2, 3, 4, 6)
_LARGEST_MISS = 0.47
_MAX_REPEATS = 100_001
# A lower order within this factor of the cheapest wins, because it has fewer distinct evolutions.
_NEAR_ENOUGH = 1.05


@dataclass(frozen=True)
class JordanPlan:
    """The circuit for each of `blocks` applies the phase s·Σ_l a_l·(J1(u + lrx) − J1(u − lrx)).

    `miss` bounds the chance that one reading of one node is off by more than ε/√nodes. It comes
    from `ideal_miss`, that of perfect phase estimation, and the state error `distortion`.
    """

    order: int
    radius: float
    resolution: float
    bits: int
    repeats: int
    blocks: tuple[tuple[int, ...], ...]
    ideal_miss: float = 0.0
    distortion: float = 0.0

    @cached_property
    def weights(self) -> tuple[float, ...]:
        return tuple(map(float, difference_weights(self.order)))

    @property
    def scale(self) -> float:
        return 2 * math.pi / (self.radius * self.resolution)

    @property
    def miss(self) -> float:
        return min(1.0, (math.sqrt(self.ideal_miss) + self.distortion + CIRCUIT_ERROR) ** 2)

    def decode(self, readings: np.ndarray) -> np.ndarray:
        return self.resolution * (readings - 2.0 ** (self.bits - 1))


@cache
def ideal_miss(window: float) -> float:
    """The most that ideal phase estimation can miss by more than `window` steps, at any width."""
    offsets = np.linspace(0, 0.5, 501)[:, None]
    reach = math.ceil(min(window, 1000))
    distances = np.arange(-reach, reach + 1) - offsets
    return float(1 - (np.sinc(distances) ** 2 * (abs(distances) <= window)).sum(axis=1).min())


def median_failure(miss: np.ndarray | float, repeats: np.ndarray | int) -> np.ndarray:
    """The chance that most of `repeats` readings miss."""
    return special.bdtrc(repeats // 2, repeats, miss)


def repeats_for(miss: np.ndarray, failure: float) -> np.ndarray:
    """The least odd number of readings whose median fails no more often than `failure`."""
    low, high = np.full(miss.shape, -1), np.full(miss.shape, _MAX_REPEATS // 2)
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        enough = median_failure(miss, 2 * middle + 1) <= failure
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return 2 * high + 1


def node_blocks(nodes: int, size: int | None) -> tuple[tuple[int, ...], ...]:
    size = size or nodes
    return tuple(tuple(range(start, min(start + size, nodes))) for start in range(0, nodes, size))


@dataclass(frozen=True)
class Search:
    """Finds the cheapest plan for a problem's sensitivity and the observable's `weight`."""

    sensitivity: Sensitivity
    weight: float
    settings: Settings

    @cached_property
    def blocks(self) -> tuple[tuple[int, ...], ...]:
        return node_blocks(len(self.sensitivity.rates), self.settings.block)

    @property
    def tolerance(self) -> float:
        """The error allowed to each node."""
        return self.settings.epsilon / math.sqrt(len(self.sensitivity.rates))

    @property
    def _orders(self) -> list[int]:
        return [order] if (order := self.settings.difference_order) else list(_ORDERS)

    def _bits(self, resolution: float) -> int:
        reach = self.sensitivity.largest_slope + self.tolerance
        return 1 + math.ceil(math.log2(reach / resolution + 1))

    def _repeats(self, miss: np.ndarray) -> np.ndarray:
        return repeats_for(miss, self.settings.failure / len(self.sensitivity.rates))

    def _cost(self, order: int, radii: np.ndarray, resolutions: np.ndarray | float) -> np.ndarray:
        """Oracle calls in one circuit, each weighted by how much the grid lengthens its evolution."""
        weights = abs(np.array(difference_weights(order), dtype=float))
        times = np.outer(2 * np.pi / (radii * resolutions) * self.weight, weights)
        pieces = np.maximum(1, np.ceil(times / LONGEST_PIECE))
        calls = 4 * pieces * estimated_degree(times / pieces, (1e-3 / pieces) ** 2)
        swing = self.sensitivity.rates[list(self.blocks[0])].sum() / 4
        added = np.outer(radii, np.arange(1, order + 1)) * swing
        return (calls * (1 + added / self.sensitivity.base_weight)).sum(axis=1)

    def candidates(
        self, order: int, radii: np.ndarray, residuals: np.ndarray
    ) -> Iterator[tuple[float, JordanPlan]]:
        """The best plan for each window, given the RMS residual of differencing at each radius."""
        for window in _WINDOWS:
            resolution = self.tolerance / window
            distortions = 2 * np.pi / (radii * resolution) * residuals
            misses = (math.sqrt(ideal_miss(window)) + np.minimum(distortions, 1) + CIRCUIT_ERROR) ** 2
            usable = np.flatnonzero(misses < _LARGEST_MISS)[-150:]
            if not len(usable):
                continue
            repeats = self._repeats(misses[usable])
            costs = repeats * self._cost(order, radii[usable], resolution)
            best = int(np.argmin(costs))
            plan = JordanPlan(
                order,
                float(radii[usable[best]]),
                resolution,
                self._bits(resolution),
                int(repeats[best]),
                self.blocks,
                ideal_miss(window),
                float(distortions[usable[best]]),
            )
            yield float(costs[best]), plan

    def proven(self) -> JordanPlan:
        radii = np.geomspace(1e-9, 8, 1200) / self.sensitivity.typical_rate(self.blocks[0])
        return cheapest(
            candidate
            for order in self._orders
            for candidate in self.candidates(
                order, radii, bounded_distortion(self.sensitivity, self.blocks, order, radii)
            )
        )

    def textbook(self) -> JordanPlan:
        """The constants of Gilyén, Arunachalam and Wiebe's Theorems 21, 24 and 25."""
        size, amplitude = len(self.blocks[0]), self.sensitivity.amplitude or 1.0
        rate, tolerance = self.sensitivity.rates.max() or 1.0, self.tolerance / amplitude
        repeats = int(self._repeats(np.array([1 / 3]))[0])
        plans = []
        for order in self._orders:
            reach = rate * order * math.sqrt(size)
            radius = 1 / (9 * reach * (81 * 8 * 42 * math.pi * reach / tolerance) ** (0.5 / order))
            resolution = amplitude / radius / 2.0 ** math.ceil(math.log2(4 / (radius * tolerance)))
            plan = JordanPlan(order, radius, resolution, self._bits(resolution), repeats, self.blocks)
            plans.append((float(self._cost(order, np.array([radius]), resolution)[0]), plan))
        return self._assessed(cheapest(plans))

    def _assessed(self, plan: JordanPlan) -> JordanPlan:
        radii = np.array([plan.radius])
        residual = bounded_distortion(self.sensitivity, self.blocks, plan.order, radii)[0]
        return replace(
            plan,
            ideal_miss=ideal_miss(self.tolerance / plan.resolution),
            distortion=min(2.0, plan.scale * float(residual)),
        )

    def overridden(self, plan: JordanPlan) -> JordanPlan:
        """The plan with the user's own parameters. The register keeps covering every gradient."""
        settings = self.settings
        plan = replace(plan, repeats=settings.repeats or plan.repeats)
        if not (settings.radius or settings.resolution or settings.gradient_bits):
            return plan
        resolution = settings.resolution or plan.resolution
        bits = settings.gradient_bits or self._bits(resolution)
        if settings.resolution is None:
            covering = self.sensitivity.largest_slope / max(1, 2 ** (bits - 1) - 1)
            resolution = max(resolution, covering)
        radius = settings.radius or plan.radius
        return self._assessed(replace(plan, radius=radius, resolution=resolution, bits=bits))


def cheapest(candidates: Iterator[tuple[float, JordanPlan]] | list) -> JordanPlan:
    plans = list(candidates)
    if not plans:
        raise QocqError(
            "No radius meets this epsilon in double precision. Raise epsilon or --difference-order."
        )
    limit = _NEAR_ENOUGH * min(cost for cost, _ in plans)
    near = [(plan.order, cost, plan) for cost, plan in plans if cost <= limit]
    return min(near, key=lambda choice: choice[:2])[2]
