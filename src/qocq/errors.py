"""The errors and notices that qocq raises on purpose."""

import importlib
import warnings
from types import ModuleType


class QocqError(ValueError):
    """Bad input, or a request that cannot be met. The message names the cause and the way out."""


class TooLargeError(QocqError):
    """The request is valid but beyond a stated limit of size or time."""


class QocqNotice(UserWarning):
    """Input was accepted after a change that the user should know of."""


def notice(message: str) -> None:
    warnings.warn(message, QocqNotice, stacklevel=3)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise QocqError(
            f"This needs the optional '{extra}' extra ({error}). "
            f'From a clone of qocq, run: pip install ".[{extra}]"'
        ) from error
