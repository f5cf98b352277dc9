"""Tables and JSON on standard output."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result, allow_nan=False))


def format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        # Long counts are easier to read with an exponent, and --json has every digit.
        return f"{value:,}" if value < 10**12 else f"{value:.3e}"
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)


def print_table(title: str, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Print rows under a title. Columns that hold only numbers are aligned right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False)
    for index, column in enumerate(zip(*rows, strict=True)):
        numeric = all(isinstance(cell, int | float) or cell == "" for cell in column)
        name = header[index] if header else ""
        table.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        # Text keeps brackets in users' names from being read as markup.
        table.add_row(*(Text(format_value(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 120
    console.print(Text(title, style="bold"))
    console.print(table)
    console.print()


@contextmanager
def working(text: str) -> Iterator[None]:
    """A spinner on standard error, if that is a terminal."""
    from rich.console import Console

    with Console(stderr=True).status(text):
        yield
