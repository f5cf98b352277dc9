"""Plans for the stages below the phase oracle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qocq.algorithm.encoding import Encoding, user_oracles
from qocq.algorithm.evolution import Drive, Evolution
from qocq.algorithm.probability import ProbabilityOracle
from qocq.algorithm.sparse_access import Precision, sparse_access
from qocq.blocks.modifiers import Query
from qocq.errors import QocqError
from qocq.planning.budget import SYNTHESIS_SHARE, BudgetLine, discretisation_line, synthesis_line
from qocq.planning.choices import (
    ROUNDING_SHARE,
    Surroundings,
    choose_encoding,
    choose_evolution,
    describe,
    settled,
)
from qocq.planning.settings import Settings
from qocq.planning.stage import Stage
from qocq.problem.custom import BlockEncodedOperator, OracleOperator
from qocq.problem.operators import Operator
from qocq.problem.problem import Problem

_OBSERVABLE_SHARE = 0.1
_LARGEST_STATE_ERROR = 0.5


def plan_oracle(name: str, operator: Operator, label: str, settings: Settings) -> Stage:
    """The location oracle or the entry oracle, as the sparse block-encoding calls it."""
    if isinstance(operator, BlockEncodedOperator):
        raise QocqError(f"The {label} was given as a block-encoding, so it has no sparse oracles.")
    is_entry, synthesis = name == "entry-oracle", SYNTHESIS_SHARE * settings.epsilon
    if isinstance(operator, OracleOperator):
        block = Query(user_oracles(operator)[is_entry], label)
        return Stage(name, block, settings, synthesis, {"access": "supplied"}, [])
    share = settings.epsilon - synthesis
    access = sparse_access(operator, Precision(share, settings.entry_bits))
    parameters = {"access": "sparse", "slots": access.location.slots}
    if not is_entry:
        return Stage(name, Query(access.location, label), settings, synthesis, parameters, [])
    return Stage(
        name,
        Query(access.entry, label),
        settings,
        synthesis,
        parameters | {"entry_bits": access.entry.real_bits + access.entry.imaginary_bits},
        [BudgetLine("entry rounding", share, access.error, "operator norm")],
        {"decode": {"real": list(access.scales[0]), "imaginary": list(access.scales[1])}},
    )


def plan_block_encoding(operator: Operator, label: str, settings: Settings) -> Stage:
    synthesis, unit = SYNTHESIS_SHARE * settings.epsilon, "operator norm"
    share = settings.epsilon - synthesis
    encoding = choose_encoding(operator, label, settings, share, Surroundings())
    return Stage(
        "block-encoding",
        encoding.block,
        settings,
        synthesis / encoding.subnormalisation,
        {"access": encoding.access, label: describe(encoding)},
        [
            BudgetLine("entry rounding", share, encoding.error, unit),
            synthesis_line(synthesis, unit),
        ],
        {"subnormalisation": encoding.subnormalisation},
    )


def plan_evolution(problem: Problem, pulse: np.ndarray, settings: Settings) -> Stage:
    synthesis, unit = SYNTHESIS_SHARE * settings.epsilon, "state norm"
    share = settings.epsilon - synthesis
    evolution = choose_evolution(Drive(problem, pulse), settings, share)
    timeline = evolution.timeline
    # Only this stage shows the global phase, which is as exact as a double of its size.
    rounding = timeline.rounding_error + 2 * math.ulp(timeline.phase)
    budget = [
        discretisation_line(problem, pulse, settings.epsilon),
        BudgetLine("entry rounding", ROUNDING_SHARE * share, rounding, unit),
        BudgetLine("evolution", (1 - ROUNDING_SHARE) * share, timeline.error, unit),
        synthesis_line(synthesis, unit),
    ]
    return Stage("evolution", evolution, settings, synthesis, timeline.parameters, budget)


@dataclass(frozen=True)
class Expectations:
    """A probability oracle for each drive, such that Σ gain × (its error in J1) ≤ `tolerance`."""

    observable: Encoding
    evolutions: list[Evolution]
    gains: np.ndarray
    tolerance: float

    @staticmethod
    def plan(
        drives: list[Drive], gains: np.ndarray, settings: Settings, tolerance: float
    ) -> Expectations:
        """`auto` judges by the first drive, whose oracle is called the most."""
        share = _OBSERVABLE_SHARE * tolerance
        observable = encode_observable(
            drives[0].problem, len(drives[0].nodes), settings, share / gains.sum()
        )
        # A state that is off by e moves the expectation by at most 2·e·subnormalisation.
        errors = shared_out(tolerance - share, gains) / (2 * observable.subnormalisation * gains)
        evolutions: list[Evolution] = []
        for drive, error in zip(drives, errors.tolist(), strict=True):
            evolutions.append(choose_evolution(drive, settings, min(error, _LARGEST_STATE_ERROR)))
            settings = settled(settings, evolutions[0])
        return Expectations(observable, evolutions, gains, tolerance)

    @property
    def oracles(self) -> list[ProbabilityOracle]:
        controlled = self.observable.block.controlled()
        return [ProbabilityOracle(evolution, controlled) for evolution in self.evolutions]

    @property
    def parameters(self) -> dict[str, object]:
        timeline = self.evolutions[0].timeline
        return timeline.parameters | {
            "access": self.observable.access,
            "observable": describe(self.observable),
        }

    def budget(self, unit: str) -> list[BudgetLine]:
        timelines = [evolution.timeline for evolution in self.evolutions]
        factors = 2 * self.observable.subnormalisation * self.gains
        rounding = factors @ [t.rounding_error for t in timelines]
        rounding += self.gains.sum() * self.observable.error
        share = (1 - _OBSERVABLE_SHARE) * (1 - ROUNDING_SHARE) * self.tolerance
        return [
            BudgetLine("entry rounding", self.tolerance - share, float(rounding), unit),
            BudgetLine("evolution", share, float(factors @ [t.error for t in timelines]), unit),
        ]


def shared_out(error: float, gains: np.ndarray) -> np.ndarray:
    """Mostly in proportion to the gains. The rest goes equally, which spares the small ones."""
    return error * (0.85 * gains / gains.sum() + 0.15 / len(gains))


def encode_observable(
    problem: Problem, nodes: int, settings: Settings, tolerance: float
) -> Encoding:
    around = Surroundings.of_hadamard_test(nodes)
    return choose_encoding(problem.observable, "observable", settings, tolerance, around)


def plan_probability(problem: Problem, pulse: np.ndarray, settings: Settings) -> Stage:
    synthesis = SYNTHESIS_SHARE * settings.epsilon
    share = settings.epsilon - synthesis
    planned = Expectations.plan([Drive(problem, pulse)], np.ones(1), settings, share)
    weight = planned.observable.subnormalisation
    budget = [
        discretisation_line(problem, pulse, settings.epsilon),
        *planned.budget("J1"),
        synthesis_line(synthesis, "J1"),
    ]
    return Stage(
        "probability",
        Query(planned.oracles[0], "probability"),
        settings,
        synthesis / (2 * weight),
        planned.parameters,
        budget,
        {"decode": {"offset": planned.observable.offset + weight, "scale": -2 * weight}},
    )
