"""Writing a file so that a reader, or a crash, never sees half of it."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from qocq.errors import QocqError


@contextmanager
def atomic_writer(path: str | os.PathLike[str], mode: str = "w") -> Iterator[IO[Any]]:
    """Stream into a file beside `path`, which replaces `path` only if the block succeeds.

    `mode` is "w" for UTF-8 text or "wb" for bytes. Missing directories are made. An existing file
    keeps its permissions, and a symbolic link keeps pointing at it.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if Path(path).is_dir():
        raise QocqError(f"{path} is a directory. Give the name of a file.")
    if Path(path).exists() and not Path(path).is_file():
        # A pipe or a device, such as standard output, must be written to and never replaced.
        with open(path, mode, **text) as stream:
            yield stream
        return
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name[:64]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch(exist_ok=False)
    except OSError as error:
        raise QocqError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    try:
        with open(partial, mode, **text) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
