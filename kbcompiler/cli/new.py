"""`kbc new`."""

from __future__ import annotations

import shlex
import sys
from typing import Annotated

import typer


def run(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Writes NAME.yaml.")],
    base: Annotated[
        str | None,
        typer.Option("--from", metavar="SPEC", help="Start a variant that extends this spec."),
    ] = None,
) -> None:
    """Write a commented spec to start from. Never overwrites a file.

    Also writes kbc.schema.json beside it, if absent, which gives editors completion.
    """
    from kbcompiler.spec.starting import new_spec

    path = new_spec(name, base=base)
    print(path)
    print(f"Next: kbc check {shlex.quote(str(path))} --watch", file=sys.stderr)
