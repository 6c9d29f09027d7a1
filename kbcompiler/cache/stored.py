"""Running a stored result again, from the spec and the call that it carries."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

from kbcompiler.cache.handle import Handle
from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.results import Sweep, Trajectories
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.storage import open_result
from kbcompiler.runtime.sweep import sweep
from kbcompiler.spec.reader import read_chain
from kbcompiler.version import VERSION


def rerun(path: str | Path, **changes: Any) -> Trajectories | Sweep:
    """Repeat the run behind a .parquet or .nc file; `changes` replaces arguments, as `paths=`."""
    record = json.loads(open_result(path).attrs["kbc_record"])
    if record["version"] != VERSION:
        message = f"{path} was made by kbc {record['version']}; {VERSION} may draw other paths"
        warnings.warn(message, KbcWarning, stacklevel=2)
    stored = record["spec"]
    spec = read_chain([(file["name"], file["text"]) for file in stored["files"]], stored["name"])
    handle = Handle(spec, stored["scenario"], stored["settings"], stored["unchecked"])
    call = record["call"] | changes
    return sweep(handle, **call) if record["kind"] == "sweep" else simulate(handle, **call)
