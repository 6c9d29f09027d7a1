"""Values on disk under a digest of all that went into them. A bad entry is merely a miss."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from kbcompiler.diagnostics import InputError, KbcWarning
from kbcompiler.files import replacing
from kbcompiler.runtime.folders import cache_folder

T = TypeVar("T")

_LIBRARIES = ("sympy", "mpmath", "networkx", "numpy", "yaml")
_MOST_ENTRIES = 2000
_DIGEST_BYTES = hashlib.sha256().digest_size


@cache
def compiler_digest() -> str:
    """Of the compiler's own source, and of the installed libraries that shape its results."""
    digest = hashlib.sha256(sys.version.encode())
    package = Path(__file__).parent.parent
    for path in sorted(package.rglob("*.py")):
        digest.update(f"{path.relative_to(package)}\0".encode() + path.read_bytes())
    for name in _LIBRARIES:
        # Any install rewrites this file, and asking for the version would cost an import.
        found = importlib.util.find_spec(name)
        if found and found.origin:
            status = os.stat(found.origin)
            digest.update(f"{found.origin} {status.st_size} {status.st_mtime_ns}".encode())
    return digest.hexdigest()


def remembered(key: object, compute: Callable[[], T]) -> tuple[T, list[str]]:
    """`compute()` and the text of its warnings, from the cache if it has them under `repr(key)`."""
    folder = cache_folder("programs")
    name = hashlib.sha256(f"{compiler_digest()} {key!r}".encode()).hexdigest()
    if folder and (stored := _read(folder / name)):
        entry: tuple[T, list[str]] = pickle.loads(stored)
        return entry
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KbcWarning)
        value = compute()
    entry = value, [str(w.message) for w in caught if issubclass(w.category, KbcWarning)]
    if folder:
        with suppress(InputError, OSError, RecursionError):
            _write(folder / name, pickle.dumps(entry))
            for part in ("programs", "kernels", "checkpoints"):
                _prune(folder.with_name(part))
    return entry


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _read(path: Path) -> bytes | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    body = data[_DIGEST_BYTES:]
    return body if data[:_DIGEST_BYTES] == _checksum(path, body) else None


def _write(path: Path, body: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(_checksum(path, body) + body)


def _prune(folder: Path) -> None:
    entries = list(folder.glob("*"))
    if len(entries) > _MOST_ENTRIES:
        for path in sorted(entries, key=os.path.getmtime)[: _MOST_ENTRIES // 2]:
            path.unlink(missing_ok=True)
