"""`qocq count`."""

from __future__ import annotations

from typing import Any

import click

from qocq.cli.options import plan_from, stage_options
from qocq.cli.output import print_json
from qocq.cli.reports import print_counts, print_plan, print_tree


@click.command("count")
@stage_options
def command(as_json: bool, **options: Any) -> None:
    """Count a stage's qubits, gates and queries."""
    report = plan_from(**options).count()
    if as_json:
        print_json(report)
        return
    print_counts(report)
    print_tree(report)
    print_plan(report)
