"""Whole commands on the flagship, against the time that importing SymPy takes."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.measure import KBC, DisagreementError, Figure, command_time, note

_FLAGSHIP = ("keen_bubble", "--set", "rho_1=0")
_COMMANDS = {
    "equilibria": ("equilibria", *_FLAGSHIP),
    "bifurcate": ("bifurcate", *_FLAGSHIP, "--vary", "r_L=0.01:0.05"),
}
_FOLD = 0.0291423


def run() -> Iterator[Figure]:
    done = subprocess.run(
        [*KBC, *_COMMANDS["bifurcate"], "--json"], capture_output=True, check=True
    )
    values = [point["value"] for point in json.loads(done.stdout)["points"]]
    if not any(abs(value - _FOLD) < 1e-6 for value in values):
        raise DisagreementError(f"the fold is at {_FOLD}, but these were found: {values}")
    importing = command_time([sys.executable, "-c", "import sympy"])
    for name, arguments in _COMMANDS.items():
        note(f"kbc {name}")
        seconds = command_time([*KBC, *arguments])
        yield Figure(
            f"kbc {name} / import sympy",
            seconds / importing,
            floor=20,
            at_most=True,
            detail=f"{seconds:.2f} s against {importing:.2f} s",
        )
