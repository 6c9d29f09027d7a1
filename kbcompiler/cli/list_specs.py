"""`kbc list`."""

from __future__ import annotations

from dataclasses import asdict

from kbcompiler.cli.options import AsJson, print_json


def run(as_json: AsJson = False) -> None:
    """Show the shipped specs. Any command takes one's name as its SPEC."""
    from kbcompiler.spec.library import library

    specs = library()
    if as_json:
        print_json({"specs": [asdict(spec) | {"path": str(spec.path)} for spec in specs]})
        return
    width = max((len(spec.name) for spec in specs), default=0)
    for spec in specs:
        base = f" (extends {spec.extends})" if spec.extends else ""
        print(f"{spec.name:<{width}}  {spec.title}{base}")
