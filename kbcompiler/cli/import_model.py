"""`kbc import`."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer


def run(
    model: Annotated[Path, typer.Argument(metavar="MODEL.mky", help="A model saved by Minsky.")],
    output: Annotated[
        str,
        typer.Option(
            "-o", "--out", metavar="SPEC.yaml", help="Where to write. Default: standard output."
        ),
    ] = "-",
    force: Annotated[bool, typer.Option("--force", help="Overwrite an existing file.")] = False,
) -> None:
    """Turn a Minsky model into a spec.

    Godley tables become sectors, a balance sheet and transactions, which `kbc check` then proves
    or refutes. Integrals become stocks. Tensors and imported data are refused.
    """
    from kbcompiler.importers.minsky import import_minsky

    if output == "-":
        print(import_minsky(model), end="")
    else:
        import_minsky(model, output, force=force)
        print(f"Wrote {output}. Next: kbc check {shlex.quote(output)}", file=sys.stderr)
