"""How long the commands keep a user waiting: check, a run after an edit, and a repeated run."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import KBC, Figure, command_time

_COMPILE_THE_BASELINE = """
from benchmarks.baselines.flagship import NAMES, values_of, with_numba
from benchmarks.measure import best_time
print(best_time(lambda: with_numba(values_of(dict.fromkeys(NAMES, 0.1)), 1, 1, 0.1), 1))
"""


def _baseline_compile_time() -> float:
    """Of its first call in a new process, with numba already imported."""
    root = Path(__file__).parents[1]
    return float(subprocess.check_output([sys.executable, "-c", _COMPILE_THE_BASELINE], cwd=root))


def _importing(module: str) -> float:
    return command_time([sys.executable, "-c", f"import {module}"], 5)


def _figure(label: str, ours: float, theirs: float, floor: float, aim: float | None) -> Figure:
    return Figure(label, ours / theirs, floor, aim, True, f"{ours:.2f} s, {theirs:.2f} s")


def run() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        spec, env = Path(folder, "edited.yaml"), {"KBC_CACHE_DIR": str(Path(folder, "cache"))}
        simulate = [*KBC, "simulate", spec, "-o", Path(folder, "path.csv")]
        checking = command_time([*KBC, "check", "keen_bubble"], 5, env)
        yield _figure("`kbc check` against `import sympy`", checking, _importing("sympy"), 5, None)

        edits = []
        for power in (2, 3, 4):
            edit = f"auxiliaries: {{premium: inherited*(1 + e^{power}/100)}}"
            spec.write_text(f"extends: keen_bubble\n{edit}\n", encoding="utf-8")
            edits.append(command_time(simulate, 1, env))
        compiling = min(_baseline_compile_time() for _ in range(2))
        label = "Edited equation to trajectory, against the baseline's compile time"
        yield _figure(label, min(edits), compiling, 3, 1)

        label = "Repeated `kbc simulate` against `import numba`"
        yield _figure(label, command_time(simulate, 5, env), _importing("numba"), 4, 2)
