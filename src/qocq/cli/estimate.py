"""`qocq estimate`."""

from __future__ import annotations

from typing import Any

import click

from qocq.cli.options import plan_from, stage_options
from qocq.cli.output import print_json, print_table
from qocq.cli.reports import duration, print_counts

_HARDWARE = ("error_rate", "gate_nanoseconds", "measurement_nanoseconds", "error_budget")


@click.command("estimate")
@click.option("--error-rate", type=float, help="The physical error rate.  [default: 1e-4]")
@click.option("--gate-nanoseconds", type=int, help="A physical gate's time.  [default: 50]")
@click.option("--measurement-nanoseconds", type=int, help="A measurement's time.  [default: 100]")
@click.option(
    "--error-budget", type=float, help="The chance of a fault in one run.  [default: 0.001]"
)
@stage_options
def command(as_json: bool, **options: Any) -> None:
    """Estimate physical qubits and run time. Needs the `estimate` extra."""
    from qocq.resources.physical import Hardware

    given = {name: value for name in _HARDWARE if (value := options.pop(name)) is not None}
    hardware = Hardware(**given)
    result = plan_from(**options).estimate(hardware)
    if as_json:
        print_json(result)
        return
    rows = [
        ("physical qubits", result["physical_qubits"]),
        ("code distance", result["code_distance"]),
        ("one run", duration(result["seconds_per_run"])),
        ("all repeats and blocks", duration(result["seconds"])),
    ]
    if "optimisation_seconds" in result:
        rows.append(("optimisation bound", duration(result["optimisation_seconds"])))
    rows += [(name.replace("_", " "), value) for name, value in result["hardware"].items()]
    rows.append(("guarantee", result["guarantee"]))
    print_table("On the surface code, by Microsoft's resource estimator", rows)
    print_counts(result)
