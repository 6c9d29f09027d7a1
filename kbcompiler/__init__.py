"""A compiler for stock-flow consistent models. Start with `load`.

The names in `__all__` are the public API, which docs/api.md describes. Every module is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from kbcompiler.diagnostics import CheckError, InputError, KbcError, KbcWarning, RunError
from kbcompiler.version import VERSION

if TYPE_CHECKING:
    from kbcompiler.api.files import import_minsky, library, new, open_result, rerun
    from kbcompiler.api.model import Model, load

__version__ = VERSION
__all__ = [
    "CheckError",
    "InputError",
    "KbcError",
    "KbcWarning",
    "Model",
    "RunError",
    "import_minsky",
    "library",
    "load",
    "new",
    "open_result",
    "rerun",
]


def __getattr__(name: str) -> Any:
    """Every command imports this module, so the API loads only when it is asked for."""
    if name not in __all__:
        raise AttributeError(f"module 'kbcompiler' has no attribute {name!r}")
    module = "model" if name in ("Model", "load") else "files"
    return getattr(importlib.import_module(f"kbcompiler.api.{module}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
