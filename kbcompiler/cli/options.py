"""Arguments that several commands share."""

from __future__ import annotations

import json
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from kbcompiler.diagnostics import Diagnostic, InputError

SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A spec file, or the name of a shipped spec.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change a parameter or an initial value. Repeatable."
    ),
]
Scenario = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="Use one of the spec's scenarios.")
]
Unchecked = Annotated[
    bool, typer.Option("--unchecked", help="Go on, with a warning, even if a proof fails.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Write the result as JSON.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .pdf or .svg file.")
]
Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same numbers.")]
Threads = Annotated[
    int | None, typer.Option("--threads", min=1, help="Threads to use. Default: every core.")
]
Until = Annotated[float | None, typer.Option("--until", help="The horizon. Default: the spec's.")]


def assignments(texts: Iterable[str] | None, flag: str = "--set") -> dict[str, str]:
    """Split each `name=value`."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(
                Diagnostic(f"cannot read `{flag} {text}`", hint=f"write `{flag} name=value`")
            )
        if name in found:
            raise InputError(Diagnostic(f"`{flag}` gives `{name}` twice", hint="keep one of them"))
        found[name] = value
    return found


def number(text: str) -> float:
    """A decimal, or a fraction such as 1/3. Raises ValueError or ArithmeticError."""
    return float(Fraction(text) if "/" in text else text)


def print_json(document: object) -> None:
    """Strict JSON: callers write None where a number is not finite."""
    print(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))
