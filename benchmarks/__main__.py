"""Runs each module here that defines `run()`, or those named, and prints their figures."""

from __future__ import annotations

import argparse
import ast
import importlib
import os
import sys
from pathlib import Path

from benchmarks.measure import CPU_CLOCK, DisagreementError, Figure, note


def available() -> dict[str, str]:
    """Each benchmark's name and summary, found without importing what it needs."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in tree.body):
            found[path.stem] = (ast.get_docstring(tree) or "").partition("\n")[0]
    return found


def row(figure: Figure) -> str:
    sign = "≤ " if figure.at_most else ""
    limits = ["" if limit is None else f"{sign}{limit:g}" for limit in (figure.floor, figure.aim)]
    value = f"{float(f'{figure.value:.3g}'):g}{'' if figure.meets(figure.floor) else ' (missed)'}"
    return f"| {' | '.join([figure.label, value, *limits, figure.detail])} |"


def main() -> int:
    benchmarks = available()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Print a Markdown table of speeds. The status is 1 if a floor is missed.",
        epilog="\n".join(f"  {name:<12}{summary}" for name, summary in benchmarks.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="listed below; by default, all")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, on a busy machine")
    options = parser.parse_args()
    for name in options.names:
        if name not in benchmarks:
            parser.error(f"no benchmark is called {name}; there are: {', '.join(benchmarks)}")
    if options.cpu:
        os.environ[CPU_CLOCK] = "1"
    figures: list[Figure] = []
    sound = True
    for name in options.names or benchmarks:
        note(f"{name}: {benchmarks[name]}")
        try:
            figures += importlib.import_module(f"benchmarks.{name}").run()
        except DisagreementError as error:
            note(f"{name}: the answers differ: {error}")
            sound = False
        except ModuleNotFoundError as error:
            note(f"{name}: {error}; run `pip install -e '.[benchmark]'`")
            sound = False
    print("| Figure | Measured | Floor | Aim | From |\n|---|---|---|---|---|")
    for figure in figures:
        print(row(figure))
    return 0 if sound and all(figure.meets(figure.floor) for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
