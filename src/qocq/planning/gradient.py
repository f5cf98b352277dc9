"""Plans for the phase oracle and the gradient circuit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from qocq.algorithm.evolution import Drive, require_buildable
from qocq.algorithm.gradient import GradientCircuit
from qocq.algorithm.phase import PhaseOracle, Pieces
from qocq.blocks.counting import Counts, count
from qocq.blocks.signal_angles import series_degree
from qocq.errors import QocqError
from qocq.planning.budget import SYNTHESIS_SHARE, BudgetLine, discretisation_line, synthesis_line
from qocq.planning.calibration import CONFIDENCE, SAMPLES, calibrate
from qocq.planning.distortion import Sensitivity
from qocq.planning.jordan import CIRCUIT_ERROR, JordanPlan, Search, node_blocks
from qocq.planning.medians import median_failure
from qocq.planning.settings import Settings
from qocq.planning.stage import Stage
from qocq.planning.stages import Expectations, encode_observable, shared_out
from qocq.problem.problem import Problem

_CONVERSION_SHARE = 0.2
_UNIT = "state norm"
_PROMISES = {
    "proven": "proven",
    "textbook": "proven, with the textbook constants",
    "calibrated": (
        f"calibrated classically: {CONFIDENCE:.0%} confidence by Student's t on {SAMPLES} samples, "
        "which is approximate"
    ),
}


@dataclass(frozen=True)
class _Phases:
    oracles: tuple[PhaseOracle, ...]
    parameters: dict[str, object]
    budget: list[BudgetLine]


def _pieces(gains: Sequence[float], weight: float, error: float) -> list[Pieces]:
    shares = shared_out(error, abs(np.array(gains))).tolist()
    return [Pieces.for_error(g * weight, share) for g, share in zip(gains, shares, strict=True)]


@dataclass(frozen=True, eq=False)
class GradientPlan:
    """One gradient: a circuit for each block of nodes, each run `jordan.repeats` times."""

    problem: Problem
    pulse: np.ndarray
    settings: Settings
    jordan: JordanPlan
    _stages: dict[int, Stage] = field(default_factory=dict, repr=False)

    def stage(self, index: int = 0) -> Stage:
        """The gradient circuit of block number `index`."""
        if index not in self._stages:
            self._stages[index] = self._gradient_stage(self._block(index))
        return self._stages[index]

    def cost(self, repeats: int | None = None) -> Counts:
        """The gates and queries over all blocks, at the planned repeats or at `repeats`."""
        circuits = (self.stage(index).circuit for index in range(len(self.jordan.blocks)))
        return sum(map(count, circuits), Counts()) * (repeats or self.jordan.repeats)

    def planned_calls(self) -> int:
        """The probability-oracle calls that `cost` will find, without building any circuit."""
        jordan, weight = self.jordan, _observable_weight(self.problem, self.settings)
        conversion = self.settings.phase_error or _CONVERSION_SHARE * CIRCUIT_ERROR
        layers = sum(
            pieces.count * series_degree(pieces.time, pieces.tolerance)
            for pieces in _pieces(jordan.gains, weight, conversion / 2)
        )
        return 4 * layers * jordan.repeats * len(jordan.blocks)

    def phase_stage(self, index: int = 0) -> Stage:
        """The paper's unit phase oracle, exp(i·J1(u + r·x)), on this plan's grid."""
        nodes, jordan, error = self._block(index), self.jordan, self.settings.epsilon
        phases = self._phases(nodes, [1.0], error, calls=1)
        return Stage(
            "phase",
            phases.oracles[0],
            self.settings,
            SYNTHESIS_SHARE * error,
            phases.parameters,
            phases.budget,
            {"decode": {"radius": jordan.radius, "bits": jordan.bits, "nodes": list(nodes)}},
        )

    def _block(self, index: int) -> tuple[int, ...]:
        blocks = self.jordan.blocks
        if not 0 <= index < len(blocks):
            raise QocqError(f"There is no circuit {index}: they run from 0 to {len(blocks) - 1}.")
        return blocks[index]

    def _phases(
        self, nodes: tuple[int, ...], gains: Sequence[float], error: float, calls: int
    ) -> _Phases:
        """Oracles for exp(i·gain_l·J1(u + l·r·x)), within `error` over `calls` calls of each."""
        jordan, settings = self.jordan, self.settings
        if nodes != jordan.blocks[0]:
            # Every block takes the evolution that `auto` found cheaper for the first.
            settings = replace(settings, evolution=self.stage(0).parameters["evolution"])
        drives = [
            Drive(self.problem, self.pulse, nodes, jordan.bits, step * jordan.radius)
            for step in range(1, len(gains) + 1)
        ]
        sizes = calls * abs(np.array(gains))
        remainder = (1 - _CONVERSION_SHARE - SYNTHESIS_SHARE) * error
        planned = Expectations.plan(drives, sizes, settings, remainder)
        conversion = settings.phase_error or _CONVERSION_SHARE * error
        pieces = _pieces(gains, planned.observable.subnormalisation, conversion / calls)
        oracles = tuple(
            PhaseOracle(oracle, cut, gain * planned.observable.offset)
            for oracle, cut, gain in zip(planned.oracles, pieces, gains, strict=True)
        )
        converted = calls * sum(oracle.pieces.error for oracle in oracles)
        budget = [
            discretisation_line(self.problem, self.pulse, settings.epsilon),
            *planned.budget(_UNIT),
            BudgetLine("phase conversion", _CONVERSION_SHARE * error, converted, _UNIT),
            synthesis_line(SYNTHESIS_SHARE * error, _UNIT),
        ]
        return _Phases(oracles, planned.parameters, budget)

    def _gradient_stage(self, nodes: tuple[int, ...]) -> Stage:
        jordan, total = self.jordan, self.pulse.size
        phases = self._phases(nodes, jordan.gains, CIRCUIT_ERROR, calls=2)
        ideal = math.sqrt(jordan.ideal_overshoot)
        failure = min(1.0, total * float(median_failure(jordan.overshoot, jordan.repeats)))
        budget = [
            *phases.budget,
            BudgetLine("differencing", jordan.distortion, jordan.distortion, _UNIT),
            BudgetLine("sampling", ideal, ideal, _UNIT),
            BudgetLine("median of readings", self.settings.failure, failure, "probability"),
        ]
        parameters = {
            "plan": self.settings.plan,
            "nodes": total,
            "nodes_in_circuit": len(nodes),
            "difference_order": jordan.order,
            "radius": jordan.radius,
            "resolution": jordan.resolution,
            "gradient_bits": jordan.bits,
            "phase_scale": jordan.scale,
        }
        offset = float(jordan.decode(np.zeros(1))[0])
        return Stage(
            "gradient",
            GradientCircuit(phases.oracles, len(nodes), jordan.bits),
            self.settings,
            SYNTHESIS_SHARE * CIRCUIT_ERROR,
            parameters | phases.parameters,
            budget,
            {"decode": {"offset": [offset] * total, "scale": [jordan.resolution] * total}},
            {f"g{n}": range(i * jordan.bits, (i + 1) * jordan.bits) for i, n in enumerate(nodes)},
            _PROMISES[self.settings.plan],
        )


def _observable_weight(problem: Problem, settings: Settings) -> float:
    nodes = len(node_blocks(len(problem.controls) * problem.basis.nodes, settings.block)[0])
    return encode_observable(problem, nodes, settings, 1e-3 * settings.epsilon).subnormalisation


def plan_gradient(
    problem: Problem, pulse: np.ndarray | None, settings: Settings, seed: int | None = None
) -> GradientPlan:
    problem = problem.resolved(settings.epsilon)
    require_buildable(problem)
    pulse = problem.checked_pulse(pulse)
    search = Search(Sensitivity.of(problem), _observable_weight(problem, settings), settings)
    if settings.plan == "calibrated":
        jordan = calibrate(problem, pulse, search, seed)
    else:
        jordan = search.textbook() if settings.plan == "textbook" else search.proven()
    return GradientPlan(problem, pulse, settings, search.overridden(jordan))
