"""From what a user typed to a spec's file. Imports nothing heavy."""

from __future__ import annotations

import os
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError, Place, did_you_mean

SUFFIXES = (".yaml", ".yml")


def shipped() -> dict[str, Path]:
    """The library: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    folder = package / "specs" if (package / "specs").is_dir() else package.parent / "specs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda p: p.stem)}


def locate(source: str | Path) -> Path:
    """The file at this path, else the shipped spec of this name, else the path plus a suffix."""
    return _find(str(source), Path(), None, None)


def locate_base(name: str, folder: Path, variant: Path | None, place: Place) -> Path:
    """The file that `extends` names. A variant may share its name with a shipped base."""
    return _find(name, folder, variant, place)


def passed_over(name: str, folder: Path, found: Path, variant: Path | None) -> Diagnostic | None:
    """A warning, if `name` gave a shipped spec although the user has a file called that."""
    for suffix in SUFFIXES if shipped().get(name) == found else ():
        own = folder / f"{name}{suffix}"
        if own.is_file() and not any(other and own.samefile(other) for other in (found, variant)):
            message = f"`{name}` is the shipped spec, not your file {own}"
            return Diagnostic(message, hint=f"for yours, write `{own.name}`", severity="warning")
    return None


def _find(name: str, folder: Path, variant: Path | None, place: Place | None) -> Path:
    path = folder / os.path.expanduser(name.replace("\0", " "))
    library = shipped()
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    if name in library:
        return library[name]
    for suffix in SUFFIXES:
        completed = Path(f"{path}{suffix}")
        if os.path.isfile(completed) and not (variant and completed.samefile(variant)):
            return completed
    if name and os.path.isdir(path):
        raise InputError(Diagnostic(f"{name} is a folder", place, "name a .yaml file inside it"))
    beside = [str(Path(name).with_name(found)) for found in _specs_in(path.parent) if name]
    hint = did_you_mean(name, [*library, *beside], "`kbc list` shows the shipped specs")
    raise InputError(Diagnostic(f"there is no file or shipped spec called `{name}`", place, hint))


def _specs_in(folder: Path) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if name.endswith(SUFFIXES)]
    except (OSError, ValueError):
        return []
