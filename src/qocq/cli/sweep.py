"""`qocq sweep`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from qocq.cli.options import problem_options, settings_options
from qocq.cli.output import print_json, print_table
from qocq.planning.settings import OPERATOR_STAGES, STAGES, Settings

_SHOWN = {
    "qubits": "qubits",
    "probability_queries": "oracle calls",
    "drift_queries": "drift queries",
    "t_synthesised": "T gates",
    "evolution": "evolution",
}


def _list_option(flag: str, kind: Callable[[str], float], example: str) -> Any:
    def parse(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float]:
        try:
            return [kind(item) for item in text.split(",")] if text else []
        except ValueError:
            raise click.BadParameter(f"expected a list such as {example}, not {text!r}") from None

    return click.option(flag, callback=parse, metavar="LIST", help=f"Such as {example}.")


@click.command("sweep")
@_list_option("--durations", float, "2,4,8")
@_list_option("--epsilons", float, "0.1,0.01")
@_list_option("--intervals", int, "16,64")
@click.option(
    "--stage",
    type=click.Choice(STAGES[len(OPERATOR_STAGES) :], case_sensitive=False),
    default="gradient",
    show_default=True,
    help="The circuit to count.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="A directory for sweep.csv and sweep.png.",
)
@click.option("--workers", type=click.IntRange(1), help="Local processes.  [default: one a core]")
@click.option("--dask", metavar="ADDRESS", help="A Dask scheduler to use. Needs the `dask` extra.")
@problem_options
@settings_options
def command(source: str, pulse_file: Path | None, as_json: bool, **options: Any) -> None:
    """Count a stage over durations, accuracies and intervals."""
    from rich.console import Console
    from rich.progress import Progress

    from qocq.api.sweeping import Sweep
    from qocq.files.problem_file import load_problem
    from qocq.files.pulse_file import load_pulse

    lists = {name: options.pop(name) for name in ("durations", "epsilons", "intervals")}
    sweep = Sweep(stage=options.pop("stage"), **lists)
    where = {name: options.pop(name) for name in ("out", "workers", "dask", "seed")}
    settings, problem = Settings(**options), load_problem(source)
    if pulse_file is not None:
        problem = problem.resolved(settings.epsilon)
        pairs = zip(problem.controls, load_pulse(pulse_file, problem), strict=True)
        problem = replace(
            problem, controls=tuple(replace(c, guess=u, bounds=None) for c, u in pairs)
        )
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Counting", total=math.prod(len(v) or 1 for v in lists.values()))
        result = sweep.run(problem, settings, on_row=lambda _: progress.advance(task), **where)
    if as_json:
        print_json(result)
        return
    rows = [
        (
            row["duration"],
            row["epsilon"],
            row["intervals"],
            *(row.get(key, "") for key in _SHOWN),
        )
        for row in result["rows"]
    ]
    print_table(
        f"The {sweep.stage} stage, over all repeats", rows, ["T", "ε", "N", *_SHOWN.values()]
    )
    fits = [
        (_SHOWN[name], variable, round(power, 2))
        for name, powers in result["exponents"].items()
        for variable, power in powers.items()
    ]
    if fits:
        print_table("Fitted powers", fits, ["count", "against", "power"])
    for note in sorted(
        {row["refused"] or f"Guarantee: {row['guarantee']}." for row in result["rows"]}
    ):
        click.echo(note)
    if where["out"]:
        click.echo(f"Wrote sweep.csv and sweep.png in {where['out']}.")
