"""What a sweep has done so far, as a JSON file from which it resumes to the same bits."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.files import write_text
from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.folders import cache_folder
from kbcompiler.runtime.question import Answer
from kbcompiler.runtime.sample import Sample
from kbcompiler.runtime.sampling import Course
from kbcompiler.runtime.storage import check_destination
from kbcompiler.runtime.tally import Histogram, Moments

FORMAT = 1
_SECONDS_BETWEEN = 1.0

State = Course | list[Answer] | None
"""Of one unit of work: a list once it is finished."""


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else vars(value)


def identity(record: Mapping[str, Any]) -> dict[str, str]:
    """A digest of each thing that decides a sweep's bits. Where the spec's files lie does not."""
    spec = record["spec"]
    parts = {
        "spec": [file["text"] for file in spec["files"]],
        "scenario": spec["scenario"],
        "set": spec["settings"],
        "release of kbc": record["version"],
        **record["call"],
        "vary": list(record["call"]["vary"].items()),
    }
    return {name: _digest(value) for name, value in parts.items()}


class Checkpoint:
    """With no `path`, it lives in the cache under the sweep's identity, and goes when done."""

    def __init__(self, path: Path | None, identity: Mapping[str, str]) -> None:
        self.identity = identity
        self.is_named = path is not None
        if path is not None:
            check_destination(path)
        elif folder := cache_folder("checkpoints"):
            path = folder / f"{_digest(identity)}.json"
        self.path = path
        self._due = time.monotonic() + _SECONDS_BETWEEN

    def load(self) -> dict[int, State]:
        if self.path is None or not self.path.exists():
            return {}
        try:
            stored, states = read_checkpoint(self.path)
        except InputError:
            if self.is_named:
                raise
            return {}
        if changed := [name for name, own in self.identity.items() if stored.get(name) != own]:
            raise InputError(
                Diagnostic(
                    f"the checkpoint {self.path} is of a sweep with a different "
                    + " and a different ".join(f"`{name}`" for name in changed),
                    hint="repeat the first command to resume it, or name another checkpoint",
                )
            )
        return states

    def save(self, states: Mapping[int, State]) -> None:
        began = time.monotonic()
        if self.path is not None:
            units = json.dumps(states, default=_plain)
            head = {"kbc_checkpoint": FORMAT, "identity": self.identity, "check": _digest(units)}
            try:
                write_text(self.path, f"{json.dumps(head)}\n{units}\n")
            except InputError:
                if self.is_named:
                    raise
        now = time.monotonic()
        self._due = now + max(_SECONDS_BETWEEN, 50 * (now - began))

    def save_if_due(self, states: Mapping[int, State]) -> None:
        if time.monotonic() >= self._due:
            self.save(states)

    def finish(self, states: Mapping[int, State]) -> None:
        if self.is_named:
            self.save(states)
        elif self.path is not None:
            with suppress(OSError):
                self.path.unlink()


def read_checkpoint(path: Path) -> tuple[dict[str, str], dict[int, State]]:
    """The identity of the sweep, and the state of each unit that had begun."""
    try:
        first, units = path.read_text(encoding="utf-8").splitlines()
        head = json.loads(first)
        if head["kbc_checkpoint"] > FORMAT:
            message = f"the checkpoint {path} is in a newer format"
            raise InputError(Diagnostic(message, hint="upgrade kbcompiler"))
        if head["check"] != _digest(units):
            raise ValueError("the checksum differs")
        return dict(head["identity"]), {int(k): _state(v) for k, v in json.loads(units).items()}
    except (OSError, ValueError, KeyError, TypeError) as error:
        message = f"{path} is not a checkpoint, or is damaged"
        raise InputError(Diagnostic(message, hint="delete it, or name another file")) from error


def _state(stored: Any) -> State:
    def with_failure(fields: dict[str, Any]) -> dict[str, Any]:
        return {**fields, "failure": fields["failure"] and Failure(**fields["failure"])}

    if stored is None:
        return None
    if isinstance(stored, list):
        return [Answer(**with_failure(a | {"statistics": tuple(a["statistics"])})) for a in stored]
    sample = with_failure(stored["sample"])
    if times := sample["times"]:
        bins, counts = (np.array(times[name], np.int64) for name in ("bins", "counts"))
        sample["times"] = Histogram(bins, counts, np.array(times["sums"], float))
    for name in ("values", "gaps"):
        sample[name] = tuple(Moments(**moments) for moments in sample[name])
    return Course(**stored | {"sample": Sample(**sample)})
