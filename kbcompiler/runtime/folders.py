"""Where the per-user cache lives."""

from __future__ import annotations

import os
from pathlib import Path


def cache_folder(part: str) -> Path | None:
    """A folder of the cache, or None if it cannot be made: a run then goes without it."""
    root = os.environ.get("KBC_CACHE_DIR")
    try:
        if not root:
            import platformdirs

            root = platformdirs.user_cache_dir("kbcompiler", appauthor=False)
        folder = Path(root).expanduser()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / part).mkdir(mode=0o700, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder / part
