"""`kbc build`: a spec's simulator as one Python file that stands alone."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from kbcompiler.codegen.interface import emit_standalone
from kbcompiler.compiler import Compilation
from kbcompiler.files import write_text
from kbcompiler.runtime.describe import describe
from kbcompiler.runtime.points import prepare
from kbcompiler.runtime.storage import check_destination
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings


def build(
    source: str | Path | Spec,
    folder: str | Path = "generated",
    *,
    scenario: str | None = None,
    settings: Mapping[str, str] | None = None,
    levels: bool = False,
    unchecked: bool = False,
) -> Path:
    """Check, derive, and write `folder/NAME.py`. Settings become the file's default values."""
    written = source if isinstance(source, Spec) else read_spec(source)
    path = Path(folder) / f"{written.name}.py"
    check_destination(path)
    compilation = Compilation(apply_settings(written, scenario, settings))
    compilation.require_proofs(unchecked)
    system = compilation.system(levels)
    positive = [name for name, stock in written.stocks.items() if stock.positive]
    # Refuses values with which the file could not run.
    prepare(describe(system, positive_levels=positive), {}, unchecked=unchecked)
    write_text(path, emit_standalone(system))
    return path
