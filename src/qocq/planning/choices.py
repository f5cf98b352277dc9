"""Choosing an access and an evolution: `auto` builds each, counts it, and takes the cheaper."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from qocq.algorithm.dyson_evolution import ROUNDING_GAIN, dyson_timeline, exposures
from qocq.algorithm.encoding import Encoding, encode_lcu, encode_sparse, encode_supplied
from qocq.algorithm.evolution import Drive, Evolution, Timeline
from qocq.algorithm.product_evolution import product_timeline
from qocq.algorithm.sparse_access import Precision
from qocq.blocks.block import Block
from qocq.blocks.counting import count
from qocq.errors import TooLargeError
from qocq.planning.settings import Settings
from qocq.problem.custom import BlockEncodedOperator, OracleOperator
from qocq.problem.operators import Operator

# What surrounds each call of an encoding, in T gates. It sets what a smaller weight is worth.
ALONE, IN_DYSON, IN_HADAMARD_TEST = 1, 2_000, 10**7
# The part of a Dyson evolution's error that rounded entries may take.
ROUNDING_SHARE = 0.1

Choice = TypeVar("Choice")


def _t_cost(block: Block, error: float) -> int:
    return count(block).t_estimate(min(error, 0.1))


def _cheaper(
    wanted: str, builders: dict[str, Callable[[], Choice]], cost: Callable[[Choice], float]
) -> Choice:
    if wanted != "auto":
        return builders[wanted]()
    built, refusals = [], []
    for builder in builders.values():
        try:
            built.append(builder())
        except TooLargeError as refusal:
            refusals.append(refusal)
    if not built:
        raise refusals[-1]
    return min(built, key=cost) if len(built) > 1 else built[0]


@lru_cache(maxsize=32)
def choose_encoding(
    operator: Operator, label: str, settings: Settings, tolerance: float, overhead: int
) -> Encoding:
    """An encoding that is used `ALONE` holds the operator itself. Others may leave an offset."""
    if isinstance(operator, BlockEncodedOperator | OracleOperator):
        return encode_supplied(operator, label)
    centre, precision = overhead != ALONE, Precision(tolerance, settings.entry_bits)

    def cost(encoding: Encoding) -> float:
        return round(encoding.weight, 12) * (overhead + _t_cost(encoding.block, tolerance))

    builders = {
        "lcu": lambda: encode_lcu(operator, label, centre),
        "sparse": lambda: encode_sparse(operator, label, precision, centre),
    }
    return _cheaper(settings.access, builders, cost)


def _dyson(drives: Sequence[Drive], settings: Settings, tolerance: float) -> list[Timeline]:
    problem = drives[0].problem
    operators = [problem.drift, *(control.operator for control in problem.controls)]
    exposure = max(float(exposures(drive).sum()) for drive in drives)
    # A power of two, so that nearby pulses share their encodings.
    allowed = 2.0 ** -int(ROUNDING_GAIN * exposure / (ROUNDING_SHARE * tolerance)).bit_length()
    encodings = [
        choose_encoding(operator, "control" if index else "drift", settings, allowed, IN_DYSON)
        for index, operator in enumerate(operators)
    ]
    described = {"drift": describe(encodings[0])} | {
        f"control {index}": describe(encoding) for index, encoding in enumerate(encodings[1:])
    }
    options = settings.ordering, settings.dyson_order, settings.time_bits
    timelines = [
        dyson_timeline(drive, encodings, (1 - ROUNDING_SHARE) * tolerance, *options)
        for drive in drives
    ]
    return [replace(t, parameters=t.parameters | described) for t in timelines]


def _product(drives: Sequence[Drive], settings: Settings, tolerance: float) -> list[Timeline]:
    options = settings.product_order, settings.product_steps
    return [product_timeline(d, (1 - ROUNDING_SHARE) * tolerance, *options) for d in drives]


def choose_evolutions(
    drives: Sequence[Drive], settings: Settings, tolerance: float
) -> list[Evolution]:
    """An evolution for each drive, all of one kind. `auto` judges by the first, the most used."""
    kinds = {"product": _product, "dyson": _dyson}

    def trial(kind: str) -> Callable[[], tuple[str, Evolution]]:
        return lambda: (kind, Evolution(kinds[kind](drives[:1], settings, tolerance)[0]))

    kind = settings.evolution
    if kind == "auto":
        trials = {name: trial(name) for name in kinds}
        kind, _ = _cheaper("auto", trials, lambda choice: _t_cost(choice[1], tolerance))
    return [Evolution(timeline) for timeline in kinds[kind](drives, settings, tolerance)]


def describe(encoding: Encoding) -> str:
    bits = f", {encoding.entry_bits} entry bits" if encoding.entry_bits else ""
    return f"{encoding.access}, subnormalisation {encoding.subnormalisation:.6g}{bits}"
