"""Physical qubits and run time, from Microsoft's resource estimator."""

from __future__ import annotations

import io
import math
import os
from contextlib import redirect_stdout
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from qocq.blocks.counting import Counts
from qocq.errors import QocqError, import_extra

# The estimator's clock wraps silently at 2^64 ns. Counts are scaled to stay far below that.
_LARGEST_RUN = 10**11
# Its default distances stop at 25, which runs out near 1e10 Toffolis.
_DISTANCES = list(range(3, 100, 2))
_FACTORY_DISTANCES = [3, 5, 7, 9, 11, 13, 17, 21, 27, 35, 45, 61]


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """Gate-based qubits under the surface code. `error_budget` is one run's chance of a fault."""

    error_rate: float = 1e-4
    gate_nanoseconds: int = 50
    measurement_nanoseconds: int = 100
    error_budget: float = 0.001

    def __post_init__(self) -> None:
        if not 0 < self.error_rate <= 0.001:
            raise QocqError(
                "error_rate must be above 0 and at most 0.001. Nearer the code's threshold, the "
                "estimator's search for factories does not end in useful time."
            )
        if not 0 < self.error_budget < 1:
            raise QocqError("error_budget must be a probability between 0 and 1.")
        for name in ("gate_nanoseconds", "measurement_nanoseconds"):
            if not isinstance(value := getattr(self, name), int) or not 0 < value <= 10**6:
                raise QocqError(f"{name} must be a whole number from 1 to 1,000,000.")


def _estimator(module: str) -> ModuleType:
    # qdk reports usage over the network unless this is set before it is imported.
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    return import_extra(module, "estimate")


def require_estimator() -> None:
    _estimator("qdk.qre")


def physical_estimate(
    qubits: int, counts: Counts, measurements: int, rotation_length: int, hardware: Hardware
) -> dict[str, Any]:
    """One run of a circuit, on the layout with the least product of qubits and time."""
    qre, models = _estimator("qdk.qre"), _estimator("qdk.qre.models")
    t_gates = counts.t + rotation_length * counts.rotations
    measurements = max(1, measurements + counts.gates.get("logical_unand", 0))
    # A run that is k times shorter, with a k times smaller budget, needs the same hardware.
    scale = max(1, math.ceil((t_gates + 4 * counts.toffoli + measurements) / _LARGEST_RUN))
    logical = _estimator("qdk.estimator").LogicalCounts(
        {
            "numQubits": max(3, qubits),
            "tCount": -(-t_gates // scale),
            "cczCount": -(-counts.toffoli // scale),
            "measurementCount": -(-measurements // scale),
        }
    )
    architecture = models.GateBased(
        error_rate=hardware.error_rate,
        gate_time=hardware.gate_nanoseconds,
        measurement_time=hardware.measurement_nanoseconds,
    )
    code = models.SurfaceCode.q(distance=_DISTANCES)
    factory_code = models.SurfaceCode.q(distance=_FACTORY_DISTANCES)
    # The estimator explains an empty result on standard output, which --json must keep clean.
    with redirect_stdout(io.StringIO()):
        table = qre.estimate(
            _estimator("qdk.qre.application").QSharpApplication(logical),
            architecture,
            code * models.RoundBasedFactory.q(code_query=factory_code, use_cache=False),
            # Rotations are already counted as T gates, at the length that the budget needs.
            qre.PSSPC.q(num_ts_per_rotation=[5], ccx_magic_states=[False]) * qre.LatticeSurgery.q(),
            max_error=hardware.error_budget / scale,
        )
    if not len(table):
        raise QocqError(
            f"No surface code of distance up to {_DISTANCES[-1]} runs this circuit at an error "
            f"rate of {hardware.error_rate:g}. Lower --error-rate, or raise --error-budget."
        )
    best = min(table, key=lambda entry: entry.qubits * entry.runtime)
    surgery = best.source[qre.instruction_ids.LATTICE_SURGERY]
    return {
        "physical_qubits": int(best.qubits),
        "code_distance": int(surgery.transform.distance),
        "seconds_per_run": best.runtime * 1e-9 * scale,
        "fault_probability": best.error * scale,
    }
