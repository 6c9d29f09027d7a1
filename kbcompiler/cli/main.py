"""The `kbc` command. Each subcommand is the function `run` of one module beside this one."""

from __future__ import annotations

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from kbcompiler.diagnostics import KbcError, KbcWarning, printable
from kbcompiler.version import VERSION

COMMANDS = {
    "check": "check",
    "derive": "derive",
    "build": "build",
    "simulate": "simulate",
    "sweep": "sweep",
    "equilibria": "equilibria",
    "bifurcate": "bifurcate",
    "moments": "moments",
    "report": "report",
    "diff": "diff",
    "new": "new",
    "list": "list_specs",
    "schema": "schema",
    "import": "import_model",
    "export": "export",
}
_SUMMARIES = {
    "check": "Prove the accounts, and show the three matrices.",
    "derive": "Show the ratio system and the log dynamics.",
    "build": "Write the simulator as one Python file.",
    "simulate": "Run trajectories.",
    "sweep": "Estimate an event's probability over a grid of values.",
    "equilibria": "Find the rest points and their stability.",
    "bifurcate": "Follow the rest points as a parameter varies.",
    "moments": "Derive a variable's stationary law.",
    "report": "Write the model up, as HTML and LaTeX.",
    "diff": "Show what a variant changes.",
    "new": "Start a spec.",
    "list": "Show the shipped specs.",
    "schema": "Write the JSON Schema of a spec, for editors.",
    "import": "Turn a Minsky model into a spec.",
    "export": "Write the derived system as a Julia script.",
}
INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"kbc {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Prove, derive and simulate stock-flow consistent models written in YAML.

    SPEC is a file or the name of a shipped model. To start: `kbc list`, then `kbc check keen`.

    Exit status: 0 success; 1 a check fails or a run cannot be completed; 2 unreadable input.
    """


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    # Start-up time matters, so a named command loads alone.
    named = [name for name in arguments[:1] if name in COMMANDS]
    for name in named or COMMANDS:
        module = importlib.import_module(f"kbcompiler.cli.{COMMANDS[name]}")
        app.command(name, short_help=_SUMMARIES[name])(module.run)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    text = printable(str(message))
    print(text if "warning: " in text else f"warning: {text}", file=sys.stderr)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", KbcWarning)
        warnings.showwarning = _show_warning
        try:
            _application(arguments)(list(arguments), prog_name="kbc")
        except SystemExit as stop:
            return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
        except KbcError as error:
            print(error, file=sys.stderr)
            return error.exit_status
        except KeyboardInterrupt:
            return INTERRUPTED
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    sys.exit(status)
