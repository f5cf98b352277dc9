"""Choosing an access and an evolution: `auto` builds each, counts it, and takes the cheaper."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

from qocq.algorithm.dyson_evolution import ROUNDING_GAIN, dyson_timeline, exposures
from qocq.algorithm.encoding import Encoding, encode_lcu, encode_sparse, encode_supplied
from qocq.algorithm.evolution import Drive, Evolution
from qocq.algorithm.product_evolution import product_timeline
from qocq.algorithm.sparse_access import Precision
from qocq.blocks.block import Block
from qocq.blocks.counting import count
from qocq.errors import TooLargeError
from qocq.planning.settings import EVOLUTION_OVERRIDES, Settings
from qocq.problem.custom import BlockEncodedOperator, OracleOperator
from qocq.problem.operators import Operator

# The part of a Dyson evolution's error that rounded entries may take.
ROUNDING_SHARE = 0.1
_BITS_PER_NODE = 8

Choice = TypeVar("Choice")


class Surroundings(NamedTuple):
    """Roughly the T gates and qubits that come with each call of an encoding.

    They set what a smaller subnormalisation is worth. An encoding that stands `alone` must hold
    the operator itself, and any other may leave out a multiple of the identity.
    """

    t_gates: int = 1
    qubits: int = 0
    alone: bool = True

    @staticmethod
    def of_dyson(nodes: int) -> Surroundings:
        return Surroundings(2_000, 50 + _BITS_PER_NODE * nodes, alone=False)

    @staticmethod
    def of_hadamard_test(nodes: int) -> Surroundings:
        return Surroundings(10**7, _BITS_PER_NODE * nodes, alone=False)


def _volume(block: Block, error: float, around: Surroundings) -> int:
    """T gates × logical qubits, which is what a fault-tolerant machine spends."""
    counts = count(block)
    t_gates = counts.t_with(counts.rotation_length(min(error, 0.1)))
    return (around.t_gates + t_gates) * (around.qubits + block.width)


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


@lru_cache(maxsize=64)
def choose_encoding(
    operator: Operator, label: str, settings: Settings, tolerance: float, around: Surroundings
) -> Encoding:
    if isinstance(operator, BlockEncodedOperator | OracleOperator):
        return encode_supplied(operator, label)
    centre, precision = not around.alone, Precision(tolerance, settings.entry_bits)

    def cost(encoding: Encoding) -> float:
        return round(encoding.weight, 12) * _volume(encoding.block, tolerance, around)

    builders = {
        "lcu": lambda: encode_lcu(operator, label, centre),
        "sparse": lambda: encode_sparse(operator, label, precision, centre),
    }
    return _cheaper(settings.access, builders, cost)


def _dyson(drive: Drive, settings: Settings, tolerance: float) -> Evolution:
    problem = drive.problem
    operators = [problem.drift, *(control.operator for control in problem.controls)]
    gain = ROUNDING_GAIN * float(exposures(drive).sum())
    # A power of two, so that nearby pulses share their encodings.
    allowed = 2.0 ** -int(gain / (ROUNDING_SHARE * tolerance)).bit_length()
    around = Surroundings.of_dyson(len(drive.nodes))
    encodings = [
        choose_encoding(operator, "control" if index else "drift", settings, allowed, around)
        for index, operator in enumerate(operators)
    ]
    options = settings.ordering, settings.dyson_order, settings.time_bits
    timeline = dyson_timeline(drive, encodings, (1 - ROUNDING_SHARE) * tolerance, *options)
    names = ["drift", *(f"control_{index}" for index in range(len(problem.controls)))]
    described = dict(zip(names, map(describe, encodings), strict=True))
    return Evolution(replace(timeline, parameters=timeline.parameters | described))


def _product(drive: Drive, settings: Settings, tolerance: float) -> Evolution:
    options = settings.product_order, settings.product_steps
    return Evolution(product_timeline(drive, (1 - ROUNDING_SHARE) * tolerance, *options))


def choose_evolution(drive: Drive, settings: Settings, tolerance: float) -> Evolution:
    builders: dict[str, Callable[[], Evolution]] = {
        "product": lambda: _product(drive, settings, tolerance),
        "dyson": lambda: _dyson(drive, settings, tolerance),
    }
    wanted = settings.evolution
    if wanted == "auto":
        # An override for one kind alone asks for that kind.
        asked = {
            kind for kind, names in EVOLUTION_OVERRIDES.items() if names & settings.overrides.keys()
        }
        wanted = asked.pop() if len(asked) == 1 else wanted
    return _cheaper(wanted, builders, lambda block: _volume(block, tolerance, Surroundings()))


def settled(settings: Settings, evolution: Evolution) -> Settings:
    """`settings` with `auto` replaced by the kind of `evolution`."""
    return replace(settings, evolution=str(evolution.timeline.parameters["evolution"]))


def describe(encoding: Encoding) -> str:
    bits = f", {encoding.entry_bits} entry bits" if encoding.entry_bits else ""
    return f"{encoding.access}, subnormalisation {encoding.subnormalisation:.6g}{bits}"
