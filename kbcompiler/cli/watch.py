"""The loop behind `kbc check --watch`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from kbcompiler.diagnostics import InputError, KbcError, printable
from kbcompiler.spec import limits
from kbcompiler.spec.locate import locate
from kbcompiler.spec.reader import files_of

_POLL_SECONDS = 0.2
_POLLS_BETWEEN_SEARCHES = 10
_Contents = dict[Path, bytes | None]


def watch(source: str, check_once: Callable[[], None]) -> None:
    """Call `check_once` now, and whenever the spec or a base of it changes, until interrupted.

    Files are compared by content and opened by name each time, so it does not matter how an
    editor saves them, nor how coarse the file system's clock is.
    """
    path = locate(source)
    if not path.is_file():
        check_once()  # A pipe can be read only once.
        return
    while True:
        # Read first: a save made during the check then counts as a change.
        checked = _contents(_files(path))
        try:
            check_once()
        except KbcError as error:
            print(error, file=sys.stderr)
        sys.stdout.flush()
        names = printable(", ".join(file.name for file in checked))
        print(f"\n{time.strftime('%H:%M:%S')} Watching {names}. Ctrl-C stops.", file=sys.stderr)
        _wait_for_change(path, checked)
        print(f"\n{'-' * 72}\n", file=sys.stderr)


def _wait_for_change(path: Path, checked: _Contents) -> None:
    polls, now = 0, checked
    while now == checked:
        time.sleep(_POLL_SECONDS)
        polls += 1
        # A base that was missing may have appeared.
        now = _contents(checked if polls % _POLLS_BETWEEN_SEARCHES else _files(path))
    while True:  # A save may take several steps: wait until the files are still.
        time.sleep(_POLL_SECONDS)
        before, now = now, _contents(now)
        if before == now:
            return


def _files(path: Path) -> list[Path]:
    with suppress(InputError):
        return files_of(path)
    return [path]


def _contents(files: Iterable[Path]) -> _Contents:
    contents: _Contents = dict.fromkeys(files)
    for path in contents:
        with suppress(OSError), path.open("rb") as file:
            contents[path] = file.read(limits.FILE_BYTES + 1)
    return contents
