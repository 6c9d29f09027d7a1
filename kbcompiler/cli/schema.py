"""`kbc schema`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def run(
    output: Annotated[
        Path | None,
        typer.Option("-o", "--out", metavar="FILE", help="Write here. Default: standard output."),
    ] = None,
) -> None:
    """Write the JSON Schema of a spec, which gives editors completion."""
    from kbcompiler.files import write_text
    from kbcompiler.spec.schema import schema_text

    if output is None or str(output) == "-":
        print(schema_text(), end="")
    else:
        write_text(output, schema_text())
