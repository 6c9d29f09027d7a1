"""What the rest of the compiler may ask of the code generator. It imports nothing heavy."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from kbcompiler.codegen.kernel.results import MAX_JUMPS, Array, CancelledError, Failure, Paths

if TYPE_CHECKING:
    from kbcompiler.derive.system import System

__all__ = [
    "MAX_JUMPS",
    "CancelledError",
    "Failure",
    "Kernel",
    "Paths",
    "emit_kernel",
    "emit_standalone",
    "load_kernel",
]


class Kernel(Protocol):
    """A System's simulator. The names are the user's, in the System's order."""

    parameters: tuple[str, ...]
    state: tuple[str, ...]
    events: tuple[str, ...]

    def prepare(self, *, keep: Sequence[str] = (), events: Sequence[str] = ()) -> None:
        """Compile, or load from the cache, what `run` needs for this question. Optional."""

    def run(
        self,
        parameters: Array,
        initial: Array,
        grid: Array,
        *,
        paths: range = range(1),
        seed: int = 0,
        halvings: int = 0,
        keep: Sequence[str] = (),
        record: Sequence[int] | Array = (),
        events: Sequence[str] = (),
        max_jumps: int = MAX_JUMPS,
        cancel: Array | None = None,
    ) -> Paths:
        """Simulate `paths` at each point, on the calling thread and without the GIL.

        `parameters` is [point, parameter] and `initial` is [point, state variable], in levels.
        Values are not checked here. Those that the question does not need may be NaN.

        `grid` holds increasing times, from the start to the horizon, evenly spaced or not. Each
        interval is cut into 2**halvings steps. On one grid, a path's Brownian motion, jump clocks
        and marks depend only on `seed` (below 2**64), its number and the shock's name. Its bits do
        not depend on the other paths or points of the call.

        The state variables in `keep` are recorded at the nodes `grid[record]` (increasing indices),
        and the first time of each of `events` is found. Only the state that these need is
        integrated, and a path stops once it has nothing more to tell.

        A system with no Brownian motion also shortens its steps by itself, path by path, to a
        relative error near 1e-8. With no shock at all, the vector lanes run across points.

        `cancel` is an int64 array of one element. When another thread sets it to 1, the call
        raises `CancelledError` within milliseconds. Calls of 1,000 paths or more are the fastest.
        """


def emit_kernel(system: System) -> str:
    """Source for `load_kernel`. It holds no value, range, horizon, doc or place."""
    from kbcompiler.codegen.emit import kernel_source

    return kernel_source(system)


def emit_standalone(system: System) -> str:
    """The replication file that `kbc build` writes: equations, values and the whole simulator."""
    from kbcompiler.codegen.standalone import standalone_source

    return standalone_source(system)


def load_kernel(source: str, cache: Path | None = None) -> Kernel:
    """Load what `emit_kernel` wrote. Machine code is made on first use, and kept in `cache`.

    One folder serves all models: entries are keyed by the source, the simulator and the CPU.
    """
    from kbcompiler.codegen.kernel.simulator import Simulator

    namespace: dict[str, Any] = {"__name__": "kbcompiler.generated"}
    exec(compile(source, "<generated kernel>", "exec"), namespace)
    parts = sorted(Path(__file__).with_name("kernel").glob("*.py"))
    fingerprint = source + "".join(part.read_text(encoding="utf-8") for part in parts)
    return Simulator(namespace["MODEL"], cache, fingerprint)
