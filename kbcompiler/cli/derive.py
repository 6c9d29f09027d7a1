"""`kbc derive`."""

from __future__ import annotations

import shutil
from enum import StrEnum
from typing import Annotated

import typer

from kbcompiler.cli import options


class Format(StrEnum):
    TEXT = "text"
    LATEX = "latex"


def run(
    spec: options.SpecArgument,
    notation: Annotated[Format, typer.Option("--format", help="How to write it.")] = Format.TEXT,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    as_json: options.AsJson = False,
    unchecked: Annotated[bool, typer.Option("--unchecked", help="Skip the proofs.")] = False,
) -> None:
    """Show the ratio system, the log dynamics and the scaling symmetries."""
    from kbcompiler.compiler import Compilation
    from kbcompiler.render.documents import derivation_document
    from kbcompiler.render.equation_layout import as_latex, as_text
    from kbcompiler.render.equations import sections
    from kbcompiler.render.latex import LatexPrinter
    from kbcompiler.render.notation import Notation

    compilation = Compilation.of(spec, scenario, options.assignments(settings))
    derivation = compilation.derivation
    if not unchecked:
        # The equations follow from the laws alone, and help in finding a fault: so only warn.
        compilation.require_proofs(unchecked=True)
    model = derivation.model
    show = LatexPrinter.of(model) if notation is Format.LATEX else Notation(model.order)
    if as_json:
        options.print_json(derivation_document(derivation, show))
    elif notation is Format.LATEX:
        print(as_latex(sections(derivation, show)))
    else:
        print(as_text(sections(derivation, show), shutil.get_terminal_size((110, 0)).columns))
