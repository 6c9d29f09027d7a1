"""Minsky's .mky files -> spec text.

The meaning of each item follows the source and manual of Minsky, by Steve Keen and Russell
Standish (github.com/highperformancecoder/minsky).
"""

from __future__ import annotations

import warnings
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning
from kbcompiler.files import write_text
from kbcompiler.importers.minsky.canvas import Canvas
from kbcompiler.importers.minsky.document import read_document
from kbcompiler.importers.minsky.operations import refuse_unsupported
from kbcompiler.importers.minsky.writer import Writer
from kbcompiler.spec.reader import read_text


def import_minsky(
    model: str | Path, output: str | Path | None = None, *, force: bool = False
) -> str:
    """The text of a spec for a Minsky model, also written to `output` if that is given.

    Whatever the spec holds differently from the model is told in a KbcWarning.
    """
    source = Path(model)
    target = None if output is None else Path(output)
    document = read_document(source)
    if target and target.is_file():
        if target.samefile(source):
            raise InputError(Diagnostic(f"{target} is the model itself", hint="name a .yaml file"))
        if not force:
            raise InputError(
                Diagnostic(f"{target} already exists", hint="use --force to overwrite it")
            )
    refuse_unsupported(document)
    try:
        canvas = Canvas(document)
        text = Writer(canvas).text(source.name)
    except RecursionError:
        raise InputError(
            Diagnostic(
                f"{source} has a chain of wires or initial values that is too long to follow",
                hint="in Minsky, put a named variable partway along it",
            )
        ) from None
    _require_readable(text, source)
    for warning in canvas.warnings:
        warnings.warn(str(warning), KbcWarning, stacklevel=2)
    if target:
        write_text(target, text, overwrite=force)
    return text


def _require_readable(text: str, source: Path) -> None:
    """A model can pass a limit of the spec format, such as that on the size of a number."""
    try:
        read_text(text, "imported")
    except InputError as error:
        summary = Diagnostic(f"{source} gives a spec that cannot be read, so none was written")
        raise InputError(summary, *error.diagnostics) from None
