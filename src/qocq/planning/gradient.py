"""Plans for the phase oracle and the gradient circuit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from qocq.algorithm.evolution import Drive
from qocq.algorithm.gradient import GradientCircuit
from qocq.algorithm.phase import PhaseOracle, Pieces
from qocq.blocks.counting import Counts, count
from qocq.errors import QocqError
from qocq.planning.budget import SYNTHESIS_SHARE, BudgetLine, discretisation_line, synthesis_line
from qocq.planning.calibration import CONFIDENCE, SAMPLES, calibrate
from qocq.planning.distortion import Sensitivity
from qocq.planning.jordan import CIRCUIT_ERROR, JordanPlan, Search, median_failure
from qocq.planning.settings import Settings
from qocq.planning.stage import Stage
from qocq.planning.stages import Expectations, encode_observable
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

    def cost(self) -> Counts:
        """The gates and queries over all repeats and blocks."""
        circuits = (self.stage(index).circuit for index in range(len(self.jordan.blocks)))
        return sum(map(count, circuits), Counts()) * self.jordan.repeats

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
        self, nodes: tuple[int, ...], gains: list[float], error: float, calls: int
    ) -> _Phases:
        """Oracles for exp(i·gain_l·J1(u + l·r·x)), within `error` when each is called `calls` times."""
        jordan, settings = self.jordan, self.settings
        drives = [
            Drive(self.problem, self.pulse, nodes, jordan.bits, step * jordan.radius)
            for step in range(1, len(gains) + 1)
        ]
        sizes = [calls * abs(gain) for gain in gains]
        remainder = (1 - _CONVERSION_SHARE - SYNTHESIS_SHARE) * error
        planned = Expectations.plan(drives, settings, remainder / sum(sizes))
        conversion, observable = settings.phase_error or _CONVERSION_SHARE * error, planned.observable
        # Half goes equally, and half to the long phases, whose many pieces need it.
        shares = [conversion / calls * (0.5 / len(gains) + size / sum(sizes) / 2) for size in sizes]
        oracles = tuple(
            PhaseOracle(
                oracle,
                Pieces.for_error(gain * observable.subnormalisation, share),
                gain * observable.offset,
            )
            for oracle, gain, share in zip(planned.oracles, gains, shares, strict=True)
        )
        converted = calls * sum(oracle.pieces.error for oracle in oracles)
        budget = [
            discretisation_line(self.problem, self.pulse, settings.epsilon),
            *planned.budget(sizes, _UNIT),
            BudgetLine("phase conversion", _CONVERSION_SHARE * error, converted, _UNIT),
            synthesis_line(SYNTHESIS_SHARE * error, _UNIT),
        ]
        return _Phases(oracles, planned.parameters, budget)

    def _gradient_stage(self, nodes: tuple[int, ...]) -> Stage:
        jordan, total = self.jordan, self.pulse.size
        gains = [jordan.scale * weight for weight in jordan.weights]
        phases = self._phases(nodes, gains, CIRCUIT_ERROR, calls=2)
        ideal = math.sqrt(jordan.ideal_miss)
        failure = min(1.0, total * float(median_failure(jordan.miss, jordan.repeats)))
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


def plan_gradient(
    problem: Problem, pulse: np.ndarray | None, settings: Settings, seed: int | None = None
) -> GradientPlan:
    problem = problem.resolved(settings.epsilon)
    pulse = problem.checked_pulse(pulse)
    weight = encode_observable(problem, settings, 1e-3 * settings.epsilon).subnormalisation
    search = Search(Sensitivity.of(problem), weight, settings)
    if settings.plan == "calibrated":
        jordan = calibrate(problem, pulse, search, seed)
    else:
        jordan = search.textbook() if settings.plan == "textbook" else search.proven()
    return GradientPlan(problem, pulse, settings, search.overridden(jordan))
