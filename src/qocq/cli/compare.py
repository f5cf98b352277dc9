"""`qocq compare`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

from qocq.cli.options import plan_from, problem_options, settings_options
from qocq.cli.output import print_json, print_table
from qocq.cli.reports import duration

_NAMES = {
    "jordan": "the paper's method",
    "sampling": "plain sampling",
    "amplitude_estimation": "per-node amplitude estimation",
    "classical": "classical propagation",
}


@click.command("compare")
@click.option("--t-gate-seconds", default=1e-6, show_default=True, help="The time of one T gate.")
@click.option("--flops", default=1e12, help="The classical computer's speed.  [default: 1e12]")
@problem_options
@settings_options
def command(t_gate_seconds: float, flops: float, as_json: bool, **options: Any) -> None:
    """Set one gradient's cost beside the alternatives."""
    result = plan_from(**options).compare(t_gate_seconds, flops)
    if as_json:
        print_json(result)
        return
    rows = [
        (
            _NAMES[name],
            *(m.get(key, "") for key in ("probability_calls", "t_synthesised", "qubits")),
            duration(m["seconds"]),
            m["source"],
        )
        for name, m in result["methods"].items()
    ]
    title = f"One gradient, at {t_gate_seconds:g} s a T gate and {flops:g} flop/s"
    print_table(title, rows, ["method", "oracle calls", "T gates", "qubits", "time", "from"])
    crossover = result["crossover"]
    print_table(
        "Where the paper's method needs fewer oracle calls, by the proven plan",
        [
            (
                _NAMES[rival],
                _range(crossover["intervals"], rival, "N ≥"),
                _range(crossover["epsilon"], rival, "ε ≤"),
            )
            for rival in ("sampling", "amplitude_estimation")
        ],
        ["than", "as N grows", "as ε falls"],
    )
    click.echo(
        f"Classical propagation would take as long at {crossover['qubits']} system qubits, "
        "if the quantum cost did not grow with them."
    )
    click.echo("\n".join([*result["verdict"], f"Guarantee: {result['guarantee']}."]))


def _range(crossover: Mapping[str, Any], rival: str, relation: str) -> str:
    if crossover[rival] is not None:
        return f"for {relation} {crossover[rival]:.6g}"
    return f"not even at {crossover['scan'][-1]['value']:.6g}" if crossover["scan"] else "never"
