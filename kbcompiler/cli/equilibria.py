"""`kbc equilibria`."""

from __future__ import annotations

import shutil

from kbcompiler.cli import options


def run(
    spec: options.SpecArgument,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    as_json: options.AsJson = False,
    unchecked: options.Unchecked = False,
) -> None:
    """Find the rest points of the drift, with their eigenvalues and stability."""
    from kbcompiler.analysis.equilibria import equilibria
    from kbcompiler.compiler import Compilation
    from kbcompiler.render.analysis import WIDTH, equilibria_document, equilibria_text

    compilation = Compilation.of(spec, scenario, options.assignments(settings))
    compilation.require_proofs(unchecked)
    result = equilibria(compilation.derivation)
    if as_json:
        options.print_json(equilibria_document(result))
    else:
        print(equilibria_text(result, shutil.get_terminal_size((WIDTH, 0)).columns))
