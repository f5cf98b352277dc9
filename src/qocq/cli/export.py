"""`qocq export`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from qocq.cli.options import plan_from, stage_options
from qocq.cli.output import print_json
from qocq.cli.reports import print_counts, print_plan


@click.command("export")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The file to write.",
)
@click.option(
    "--format",
    "version",
    type=click.Choice(["qasm3", "qasm2"], case_sensitive=False),
    default="qasm3",
    show_default=True,
    help="The OpenQASM version.",
)
@stage_options
def command(output: Path, version: str, as_json: bool, **options: Any) -> None:
    """Write a stage as OpenQASM."""
    report = plan_from(**options).export(output, version)
    if as_json:
        print_json(report)
        return
    print_counts(report)
    print_plan(report)
    click.echo(
        f"Wrote {output} ({output.stat().st_size:,} bytes). Its first lines say how to read it."
    )
    if report["circuits"] > 1:
        click.echo(f"It is one of {report['circuits']:,} circuits. --index chooses another.")
