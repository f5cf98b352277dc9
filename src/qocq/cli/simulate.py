"""`qocq simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

from qocq.cli.options import plan_from, stage_options
from qocq.cli.output import print_json, print_table, working
from qocq.cli.reports import print_counts, print_plan

_MOST_ROWS = 64


@click.command("simulate")
@click.option(
    "--path",
    type=click.Choice(["fused", "gates"], case_sensitive=False),
    default="fused",
    show_default=True,
    help="Fuse each distinct block once from its own gates, or give Aer every gate.",
)
@stage_options
def command(path: str, as_json: bool, **options: Any) -> None:
    """Run a stage on Aer."""
    plan = plan_from(**options)
    with working("Simulating"):
        result = plan.simulate(path)
    if as_json:
        print_json(result)
        return
    header, rows = _outcome(result)
    print_table(f"Run on {result['method']}", rows[:_MOST_ROWS], header)
    if len(rows) > _MOST_ROWS:
        click.echo(f"--json gives all {len(rows):,} rows.")
    if "error_against_classical" in result:
        click.echo(
            f"Error against the classical reference: {result['error_against_classical']:.3g}\n"
        )
    print_counts(result)
    print_plan(result)


def _outcome(result: Mapping[str, Any]) -> tuple[list[str], list[tuple[Any, ...]]]:
    rows: list[tuple[Any, ...]]
    match result["stage"]:
        case "gradient":
            pairs = enumerate(zip(result["gradient"], result["classical_gradient"], strict=True))
            rows = [
                (c, *row) for c, pair in pairs for row in zip(result["times"], *pair, strict=True)
            ]
            return ["control", "t", "measured dJ/du", "classical dJ/du"], rows
        case "phase":
            return ["register", "phase"], list(enumerate(result["phases"]))
        case "probability":
            return ["P(flag = 1)", "J1"], [(result["probability"], result["expectation"])]
        case "evolution":
            rows = [(level, *amplitude) for level, amplitude in enumerate(result["state"])]
            return ["level", "real", "imaginary"], rows
    outputs = result["outputs"]
    rows = [tuple("" if value is None else value for value in row.values()) for row in outputs]
    return list(outputs[0]) if outputs else [], rows
