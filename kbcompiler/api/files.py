"""The public functions that deal in files rather than in one model."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray


def library() -> dict[str, str]:
    """The title of each shipped spec, by the name that `load` takes."""
    from kbcompiler.spec import library

    return {entry.name: entry.title for entry in library.library()}


def new(name: str | Path, *, base: str | Path | None = None) -> Path:
    """Write a starter spec, or a variant of `base`. No file is overwritten."""
    from kbcompiler.spec.starting import new_spec

    return new_spec(name, base=base)


def import_minsky(model: str | Path, out: str | Path | None = None, *, force: bool = False) -> str:
    """The text of a spec for a Minsky model, also written to `out` if that is given."""
    from kbcompiler.importers import minsky

    return minsky.import_minsky(model, out, force=force)


def open_result(path: str | Path) -> xarray.Dataset:
    """A simulation or a sweep that was saved as .parquet or .nc."""
    from kbcompiler.runtime import storage

    return storage.open_result(path)


def rerun(path: str | Path, **changes: Any) -> xarray.Dataset:
    """Repeat a saved run from the spec inside the file. `changes` replaces arguments: `seed=1`."""
    from kbcompiler.cache import stored

    return stored.rerun(path, **changes).to_dataset()
