"""`qocq solve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from qocq.cli.options import load, problem_options, settings_options
from qocq.cli.output import print_json, print_table
from qocq.optimize.options import GRADIENTS, MEASURED, OPTIMISERS, Optimiser
from qocq.planning.settings import Settings

if TYPE_CHECKING:
    from qocq.optimize.result import Iteration, Result

_INTERRUPTED = 130


@click.command("solve")
@problem_options
@click.option(
    "--gradient",
    type=click.Choice(list(GRADIENTS), case_sensitive=False),
    help="The source of gradients. Default: aer, emulated or exact, the first that is practical.",
)
@click.option(
    "--optimiser",
    "--optimizer",
    "method",
    type=click.Choice(list(OPTIMISERS), case_sensitive=False),
    help="Default: lbfgs for exact gradients; otherwise ascent, or accelerated on fine grids.",
)
@click.option("--iterations", type=int, help="The most iterations to take.")
@click.option("--learning-rate", type=float, help="A fixed step for the ascents. Default: 1/L.")
@click.option("--noise", type=float, help="The Gaussian perturbation's norm. Default: epsilon/4.")
@click.option("--target", type=float, help="Stop once the expectation reaches this.")
@click.option(
    "--bounds", type=(float, float), metavar="LOW HIGH", help="Replace every control's bounds."
)
@click.option("--harmonics", type=int, help="Optimise a Fourier series of this many harmonics.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="A directory for the pulse, the result, a plot and the checkpoint.",
)
@click.option("--resume", is_flag=True, help="Go on from the checkpoint in --out.")
@settings_options
@click.pass_context
def command(
    context: click.Context, source: str, pulse_file: Path | None, as_json: bool, **options: Any
) -> None:
    """Optimise the pulse.

    The run stops when the gradient's norm is below --epsilon. Its default is fitted to the problem,
    and is at most 0.05 on Aer.
    """
    from qocq.api.solving import FourierPulse, solve
    from qocq.files.results import result_document

    def take(*names: str) -> dict[str, Any]:
        return {name: options.pop(name) for name in names}

    optimiser = Optimiser(**take("method", "iterations", "learning_rate", "noise", "target"))
    arguments = take("gradient", "seed", "out", "resume")
    bounds, harmonics, out = options.pop("bounds"), options.pop("harmonics"), arguments["out"]
    settings = Settings(**options)
    problem, pulse = load(source, pulse_file, settings.epsilon)
    if bounds is not None:
        problem = replace(
            problem, controls=tuple(replace(c, bounds=bounds) for c in problem.controls)
        )
    start: Any = pulse
    if harmonics is not None:
        rows = problem.checked_pulse(pulse)
        start = [FourierPulse.fit(problem.basis.times, row, harmonics) for row in rows]
    try:
        with _progress_bar() as show:
            result = solve(
                problem,
                settings,
                optimiser=optimiser,
                start=start,
                on_iteration=show,
                fit_epsilon=context.get_parameter_source("epsilon") is ParameterSource.DEFAULT,
                **arguments,
            )
    except KeyboardInterrupt:
        advice = "Add --resume to go on." if out else "With --out, a run can be resumed."
        click.echo(f"Interrupted. {advice}", err=True)
        context.exit(_INTERRUPTED)
    if as_json:
        print_json(result_document(result))
        return
    _print_result(problem.name, result)
    if out:
        click.echo(f"Saved pulse.csv, result.json and result.png in {out}.")
    else:
        click.echo("--out DIR saves the pulse and a plot.")


@contextmanager
def _progress_bar() -> Iterator[Callable[[Iteration], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("planning", total=None)

        def show(step: Iteration) -> None:
            text = f"{step.source} gradients, classical J = {step.objective:.6g}"
            bar.update(task, description=text, completed=step.number, total=step.limit)
            # A log file gets a line for each slow iteration, in place of the bar.
            if not console.is_terminal and step.source in MEASURED:
                click.echo(f"iteration {step.number}: {text}", err=True)

        yield show


def _print_result(name: str, result: Result) -> None:
    from qocq.optimize.result import STOP_REASONS

    verdict, spent = result.verdict, result.spent
    print_table(
        f"Optimising {name}",
        [
            ("gradients", f"{result.source}: {GRADIENTS[result.source]}"),
            ("optimiser", f"{result.method}: {OPTIMISERS[result.method]}"),
            ("iterations", f"{result.iterations}, with {spent.gradients} gradients"),
            ("stopped because", STOP_REASONS[result.stop_reason]),
            ("seed", str(result.seed)),
        ],
    )
    first = f"gradient norm {verdict.gradient_norm:.3g}, limit {result.epsilon:.3g}"
    second = "the first fails"
    if verdict.curvature is not None:
        second = f"top curvature {verdict.curvature:.3g}, limit {verdict.curvature_limit:.3g}"
    met = {True: "met", False: "not met", None: "not checked"}
    print_table(
        "Result, by the classical reference",
        [
            ("objective J", f"{result.objective:.8g}, from {result.history[0]:.8g}"),
            ("expectation", f"{result.expectation:.8g}"),
            ("first order", f"{met[verdict.first_order]}: {first}"),
            ("second order", f"{met[verdict.second_order]}: {second}"),
            ("gradient L2 norm", f"{verdict.gradient_l2:.3g}"),
            ("converged", "yes, to a maximum" if result.converged else f"no, on a {verdict.kind}"),
        ],
    )
    if result.source in MEASURED:
        print_table(
            "Spent" if result.source == "aer" else "What the circuits would spend",
            [
                *((f"{oracle} queries", count) for oracle, count in spent.queries.items()),
                ("gates", spent.gates),
                ("Toffolis", spent.toffoli),
                ("T gates", spent.t),
                ("rotations", spent.rotations),
            ],
        )
    for note in result.notes:
        click.echo(f"Note: {note}")
