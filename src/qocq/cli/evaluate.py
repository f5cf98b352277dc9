"""`qocq evaluate`."""

from __future__ import annotations

from pathlib import Path

import click

from qocq.cli.options import epsilon_option, load, problem_options
from qocq.cli.output import print_json, print_table

_MOST_ROWS = 33


@click.command("evaluate")
@problem_options
@epsilon_option
def command(
    source: str, pulse_file: Path | None, seed: int | None, as_json: bool, epsilon: float
) -> None:
    """Compute J and its gradient classically.

    The error is at most 1e-7. --epsilon sets the intervals if the problem leaves them open.
    """
    import numpy as np

    from qocq.api.solving import evaluate
    from qocq.planning.settings import Settings

    problem, pulse = load(source, pulse_file, Settings(epsilon=epsilon).epsilon)
    result = evaluate(problem, pulse)
    norm = float(np.linalg.norm(result.gradient))
    l2 = float(np.linalg.norm(result.gradient / np.sqrt(problem.basis.weights)))
    if as_json:
        print_json(
            {
                "objective": result.objective,
                "expectation": result.expectation,
                "gradient": result.gradient.tolist(),
                "times": result.times.tolist(),
                "gradient_norm": norm,
                "gradient_l2": l2,
                "evaluated_by": "classical reference",
            }
        )
        return
    print_table(
        f"{problem.name}, by the classical reference",
        [
            ("objective J", result.objective),
            ("expectation", result.expectation),
            ("gradient norm", norm),
            ("gradient L2 norm", l2),
            ("nodes", len(result.times)),
        ],
    )
    if len(result.times) > _MOST_ROWS:
        click.echo("--json gives the gradient at every node.")
        return
    header = ["t", *(f"dJ/du{index}" for index in range(len(result.gradient)))]
    print_table("Gradient", np.vstack([result.times, result.gradient]).T.tolist(), header)
