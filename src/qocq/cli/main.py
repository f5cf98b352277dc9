"""The `qocq` command. Commands import the numerical stack only when they run."""

from __future__ import annotations

import importlib
import warnings
from typing import Any

import click

from qocq.errors import QocqError, QocqNotice

_COMMANDS = (
    "examples",
    "evaluate",
    "solve",
    "simulate",
    "count",
    "export",
    "draw",
    "estimate",
    "compare",
    "sweep",
)


class _Refusal(click.ClickException):
    exit_code = 2


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Notice: {message}", err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"qocq.cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", QocqNotice)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except QocqError as error:
                raise _Refusal(str(error)) from error
            except BrokenPipeError:
                raise
            except OSError as error:
                place = f"{error.filename}: " if error.filename else ""
                raise _Refusal(f"{place}{error.strerror or error}") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="qocq")
def main() -> None:
    """Quantum optimal control as gate-level circuits: simulate, count and export them.

    PROBLEM is a TOML file or the name of a bundled example.
    """
