"""The user's names as Python identifiers."""

from __future__ import annotations

import keyword
import unicodedata
from collections.abc import Iterable


class Identifiers:
    """Keeps a name's spelling where Python allows it, and never gives two names one identifier.

    Python folds identifiers by NFKC (`ℓ` is `l`), so they are compared in that form.
    """

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {*reserved, *keyword.kwlist, "__debug__"}
        self._given: dict[tuple[str, str], str] = {}

    def of(self, name: str, kind: str = "variable") -> str:
        """The identifier of a name. Things of different kinds may share a name."""
        if (kind, name) not in self._given:
            self._given[kind, name] = self._unused(name)
        return self._given[kind, name]

    def _unused(self, name: str) -> str:
        spelling = "".join(c if f"_{c}".isidentifier() else "_" for c in name)
        if not spelling.isidentifier() or spelling.startswith("__"):
            spelling = f"v{spelling}"
        while unicodedata.normalize("NFKC", spelling) in self._taken:
            spelling += "_"
        self._taken.add(unicodedata.normalize("NFKC", spelling))
        return spelling
