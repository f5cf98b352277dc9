"""The rescaled Dyson evolution (Berry, Childs, Su, Wang and Wiebe), with its error bounds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from qocq.algorithm.dyson_cells import Cells, cut, tight_cells
from qocq.algorithm.dyson_series import SERIES, CompressedSeries, DysonSeries, segment_weight
from qocq.algorithm.encoding import Encoding
from qocq.algorithm.evolution import Drive, Step, Timeline
from qocq.algorithm.hamiltonian_encoding import CombineTerms, SegmentShape
from qocq.algorithm.series import exponential_tail
from qocq.blocks.amplification import Amplified
from qocq.blocks.multiplexed import preparation_parameters
from qocq.errors import TooLargeError

# If twice the block is within δ of a unitary, amplifying leaves a norm error of at most
# 2δ(1 + δ), leak included. δ is kept below 0.1.
_AMPLIFICATION = 2.2
_LARGEST_SEGMENT_ERROR = 0.1
# The series' slope in the segment's weight is at most 4, which bounds the effect of an error in H.
ROUNDING_GAIN = 4 * _AMPLIFICATION
_MAX_SEGMENTS = 200_000
_MAX_ORDER = 40


def exposures(drive: Drive) -> np.ndarray:
    """Bounds on ∫|coefficient| dt for the drift and for each control."""
    sizes = abs(drive.pulse).ravel()
    sizes[list(drive.nodes)] += drive.amplitude / 2
    areas = sizes.reshape(drive.pulse.shape) @ drive.problem.basis.absolute_weights
    return np.concatenate([[drive.problem.duration], areas])


@dataclass(frozen=True)
class _Design:
    """One choice of order, with the segments and time bits that go with it."""

    series: type[DysonSeries]
    order: int
    cells: Cells
    segment: np.ndarray
    share: np.ndarray
    weight: float
    time_bits: int
    sampling_error: float

    @property
    def segments(self) -> int:
        return int(self.segment[-1]) + 1

    @property
    def tail(self) -> float:
        """A bound on the terms beyond the order, in one segment."""
        exponent = np.array([self.weight])
        if issubclass(self.series, CompressedSeries):
            # Halving ties makes each time step a Cayley transform, exp(2·artanh(h/2)).
            steps, powers = 2.0**self.time_bits, np.arange(1, self.order + 40)
            exponent = powers % 2 * 2 * steps * (self.weight / 2 / steps) ** powers / powers
        return float(exponential_tail(exponent, self.order))


def _sampling_error(cells: Cells, series: type[DysonSeries]) -> float:
    """The error of one time step for each cell. Each time bit divides it by four."""
    problem = cells.drive.problem
    spreads = np.array([control.operator.spread for control in problem.controls])
    swings = cells.largest_difference(0) * spreads
    # ‖[A, B]‖ ≤ spread(A)·spread(B)/2, and each μ commutes with itself.
    others = problem.drift.spread + swings.sum(axis=1, keepdims=True) - swings
    commutators = (cells.largest_difference(1) * spreads * others / 2).sum(axis=1)
    curvature = cells.largest_difference(2) @ cells.norms[1:]
    errors = commutators * cells.length**2 / 12 + curvature * cells.length / 24
    if issubclass(series, CompressedSeries):
        errors = errors + cells.weights**3 / 12
    return float(errors.sum())


def _design(
    coarse: Cells, series: type[DysonSeries], order: int, tolerance: float, time_bits: int | None
) -> _Design:
    total = float(coarse.weights.sum())
    segments = math.ceil(total / segment_weight(series, order))
    cells, segment, share = cut(coarse, segments)
    error = _sampling_error(cells, series)
    if time_bits is None:
        time_bits = math.ceil(math.log(max(1, error / tolerance), 4))
    return _Design(
        series, order, cells, segment, share, total / segments, time_bits, error / 4**time_bits
    )


def _lowest_order(total: float, series: type[DysonSeries], tolerance: float) -> int:
    """The first order that its leading omitted term does not already rule out."""
    for order in range(1, _MAX_ORDER):
        segments = math.ceil(total / segment_weight(series, order))
        omitted = (total / segments) ** (order + 1) / math.factorial(order + 1)
        if _AMPLIFICATION * segments * omitted <= tolerance:
            return order
    return _MAX_ORDER


def dyson_timeline(
    drive: Drive,
    encodings: Sequence[Encoding],
    tolerance: float,
    ordering: str = "compress",
    order: int | None = None,
    time_bits: int | None = None,
) -> Timeline:
    """Segments at the lowest order and fewest time bits that meet `tolerance`, unless given.

    `encodings` holds the drift's and then each control's. Their rounding is bounded separately.
    """
    series = SERIES[ordering]
    norms = np.array([encoding.weight for encoding in encodings])
    if (estimate := 2 * exposures(drive) @ norms) > _MAX_SEGMENTS:
        raise TooLargeError(
            f"This evolution needs about {estimate:.2g} Dyson segments, and the limit is "
            f"{_MAX_SEGMENTS:,}. Shorten the duration, or scale the Hamiltonian down."
        )
    coarse = tight_cells(drive, norms)
    total = float(coarse.weights.sum())
    phase = drive.identity_phase([encoding.offset for encoding in encodings])
    parameters: dict[str, object] = {"evolution": "dyson", "ordering": ordering, "l1_weight": total}
    if not total:
        return Timeline(drive, [], phase, 0.0, parameters=parameters)
    lowest = _lowest_order(total, series, tolerance)
    for trial in [order] if order else range(lowest, _MAX_ORDER + 1):
        design = _design(coarse, series, trial, tolerance / 2, time_bits)
        truncation = _AMPLIFICATION * design.segments * design.tail
        room = tolerance - min(design.sampling_error, tolerance / 2)
        if truncation <= room and design.tail <= _LARGEST_SEGMENT_ERROR:
            break
    rounding = ROUNDING_GAIN * exposures(drive) @ [encoding.error for encoding in encodings]
    parameters |= {
        "segments": design.segments,
        "dyson_order": design.order,
        "time_bits": design.time_bits,
    }
    error = truncation + design.sampling_error if design.tail <= _LARGEST_SEGMENT_ERROR else 2.0
    return Timeline(drive, _steps(design, encodings), phase, error, float(rounding), parameters)


def _term_weights(design: _Design) -> dict[tuple[int | None, bool], np.ndarray]:
    """The weight of each term of `SegmentShape.terms`, shaped (cell, index, control)."""
    cells = design.cells
    norms = cells.norms[1:]
    rate = design.share * segment_weight(design.series, design.order) / cells.length
    # Equal parts of +μ and −μ cancel, which fills every cell up to its rate.
    slack = np.zeros_like(cells.pulse)
    slack[..., 0] = np.maximum(0, rate[:, None] - cells.rates) / 2
    weights: dict[tuple[int | None, bool], np.ndarray] = {}
    for negative, sign in ((False, 1), (True, -1)):
        # H holds −u·μ, and the reader gives −2x.
        weights[None, negative] = np.maximum(0, -sign * cells.pulse) * norms + slack
        for node in range(cells.swing.shape[-1]):
            weights[node, negative] = np.maximum(0, sign * cells.swing[..., node]) * norms
    return weights


def _steps(design: _Design, encodings: Sequence[Encoding]) -> list[Step]:
    cells, drive = design.cells, design.cells.drive
    blocks = tuple(encoding.block if encoding.weight else None for encoding in encodings)
    firsts = np.searchsorted(design.segment, np.arange(design.segments + 1))
    intervals, window_of = cells.interval.tolist(), cache(drive.window)
    windows, alike = [], defaultdict(list)
    for segment in range(design.segments):
        window, taps = window_of(tuple(intervals[firsts[segment] : firsts[segment + 1]]))
        windows.append(window)
        alike[taps, bool(window)].append(segment)

    weights = _term_weights(design)
    steps = {}
    for (taps, superposed), segments in alike.items():
        shape = SegmentShape(
            drive.problem.qubits, blocks, taps, drive.bits * superposed, design.time_bits
        )
        members = firsts[segments][:, None] + np.arange(len(taps))
        shares = np.pad(design.share[members], ((0, 0), (0, (1 << shape.cell_bits) - len(taps))))
        terms = np.stack([weights[term][members] for term in shape.terms], axis=-1)
        angles = np.hstack(
            [
                preparation_parameters(shares[:, None]),
                CombineTerms(shape).angles(cells.norms[0], terms),
            ]
        )
        block = Amplified(design.series(shape, design.order))
        for segment, row in zip(segments, angles.tolist(), strict=True):
            steps[segment] = Step(block, windows[segment], row)
    return [steps[segment] for segment in range(design.segments)]
