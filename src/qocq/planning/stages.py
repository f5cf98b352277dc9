"""Plans for the stages below the phase oracle."""

from __future__ import annotations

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
    ALONE,
    IN_HADAMARD_TEST,
    ROUNDING_SHARE,
    choose_encoding,
    choose_evolutions,
    describe,
)
from qocq.planning.settings import Settings
from qocq.planning.stage import Stage
from qocq.problem.custom import BlockEncodedOperator, OracleOperator
from qocq.problem.operators import Operator
from qocq.problem.problem import Problem

_OBSERVABLE_SHARE = 0.1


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
    encoding = choose_encoding(operator, label, settings, share, ALONE)
    return Stage(
        "block-encoding",
        encoding.block,
        settings,
        synthesis / encoding.subnormalisation,
        {"access": encoding.access, label: describe(encoding)},
        [BudgetLine("entry rounding", share, encoding.error, unit), synthesis_line(synthesis, unit)],
        {"subnormalisation": encoding.subnormalisation},
    )


def plan_evolution(problem: Problem, pulse: np.ndarray, settings: Settings) -> Stage:
    synthesis, unit = SYNTHESIS_SHARE * settings.epsilon, "state norm"
    share = settings.epsilon - synthesis
    (evolution,) = choose_evolutions([Drive(problem, pulse)], settings, share)
    timeline = evolution.timeline
    budget = [
        discretisation_line(problem, pulse, settings.epsilon),
        BudgetLine("entry rounding", ROUNDING_SHARE * share, timeline.rounding_error, unit),
        BudgetLine("evolution", (1 - ROUNDING_SHARE) * share, timeline.error, unit),
        synthesis_line(synthesis, unit),
    ]
    return Stage("evolution", evolution, settings, synthesis, timeline.parameters, budget)


@dataclass(frozen=True)
class Expectations:
    """A probability oracle for each drive, each of which gives J1 to within `tolerance`."""

    observable: Encoding
    evolutions: list[Evolution]
    tolerance: float

    @staticmethod
    def plan(drives: list[Drive], settings: Settings, tolerance: float) -> Expectations:
        share = _OBSERVABLE_SHARE * tolerance
        observable = encode_observable(drives[0].problem, settings, share)
        # A state that is off by e moves the expectation by at most 2·e·subnormalisation.
        state_error = (tolerance - share) / (2 * observable.subnormalisation)
        return Expectations(observable, choose_evolutions(drives, settings, state_error), tolerance)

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

    def budget(self, gains: list[float], unit: str) -> list[BudgetLine]:
        """The errors in J1, with each oracle's multiplied by its gain."""
        timelines = [evolution.timeline for evolution in self.evolutions]
        factors = 2 * self.observable.subnormalisation * np.array(gains)
        rounding = factors @ [t.rounding_error for t in timelines] + sum(gains) * self.observable.error
        total = sum(gains) * self.tolerance
        evolution_share = (1 - _OBSERVABLE_SHARE) * (1 - ROUNDING_SHARE) * total
        return [
            BudgetLine("entry rounding", total - evolution_share, float(rounding), unit),
            BudgetLine("evolution", evolution_share, float(factors @ [t.error for t in timelines]), unit),
        ]


def encode_observable(problem: Problem, settings: Settings, tolerance: float) -> Encoding:
    return choose_encoding(problem.observable, "observable", settings, tolerance, IN_HADAMARD_TEST)


def plan_probability(problem: Problem, pulse: np.ndarray, settings: Settings) -> Stage:
    synthesis = SYNTHESIS_SHARE * settings.epsilon
    planned = Expectations.plan([Drive(problem, pulse)], settings, settings.epsilon - synthesis)
    weight = planned.observable.subnormalisation
    budget = [
        discretisation_line(problem, pulse, settings.epsilon),
        *planned.budget([1.0], "J1"),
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
