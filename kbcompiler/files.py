"""Writing files so that a crash or a full disk never leaves half of one."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError


@contextmanager
def replacing(path: Path, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` if the block succeeds."""
    if path.exists() and not path.is_file() and not path.is_dir():
        yield path  # A pipe or a device is written to, never replaced.
        return
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".kbc-{secrets.token_hex(6)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if not overwrite:
            target.touch(exist_ok=False)  # Claims the name, or fails if another has it.
        os.replace(scratch, target)
    except OSError as error:
        taken = isinstance(error, FileExistsError) and target.exists()
        cause = "it already exists" if taken else error.strerror or str(error)
        raise InputError(
            Diagnostic(f"cannot write {path}: {cause}", hint="choose another name or folder")
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, *, overwrite: bool = True) -> None:
    """Write UTF-8 with Unix line ends, atomically."""
    with replacing(path, overwrite=overwrite) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
