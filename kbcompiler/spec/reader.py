"""Files -> Spec: decode, compose, conform, merge over the bases, build, resolve."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning, Place, Problems
from kbcompiler.spec import limits
from kbcompiler.spec.building import build
from kbcompiler.spec.cautions import warnings_for
from kbcompiler.spec.composing import compose
from kbcompiler.spec.conforming import conform
from kbcompiler.spec.decoding import load_source, text_source
from kbcompiler.spec.layout import FORMAT_VERSION
from kbcompiler.spec.locate import locate, locate_base, passed_over
from kbcompiler.spec.merging import merge
from kbcompiler.spec.records import Source, Spec
from kbcompiler.spec.resolving import resolve
from kbcompiler.spec.tree import Null, Table

_Files = Iterator[tuple[Source, Table]]
_STARTER = "a spec needs `stocks` and `initial`; `kbc new NAME` writes one to start from"


def read_spec(source: str | Path) -> Spec:
    """Read a file, or the shipped spec of this name."""
    path = locate(source)
    if namesake := passed_over(str(source), Path(), path, None):
        warnings.warn(str(namesake), KbcWarning, stacklevel=2)
    return _read(path.stem, partial(_lineage, load_source(path), path.parent, path, []))


def read_text(text: str, name: str, folder: Path | None = None) -> Spec:
    """Read a spec from a string. A path in `extends` is relative to `folder`."""
    folder = Path(folder or "")
    source = text_source(text, folder / f"{name}.yaml")
    return _read(name, partial(_lineage, source, folder, None, []))


def read_chain(files: Sequence[tuple[str, str]], name: str) -> Spec:
    """Read the stored (path, text) of a spec and then of each base, touching no file."""
    if not 0 < len(files) <= limits.EXTENDS_DEPTH + 1:
        raise InputError(Diagnostic(f"a spec cannot be made of {len(files)} files"))
    sources = [text_source(text, Path(path)) for path, text in files]
    return _read(name, lambda problems, _: ((s, _tree(s, problems)) for s in sources))


def files_of(source: str | Path) -> list[Path]:
    """A spec's file and its bases, as far as they can be followed. Never fails on their text."""
    path = locate(source)
    found = [path]
    with suppress(InputError):
        list(_lineage(load_source(path), path.parent, path, found, _Capped(), []))
    return found


class _Capped(Problems):
    """Stops reading a file that is wrong throughout."""

    def add(self, diagnostic: Diagnostic) -> None:
        super().add(diagnostic)
        if len(self.found) > limits.REPORTED_ERRORS:
            more = Diagnostic(f"stopped at the limit of {limits.REPORTED_ERRORS} errors")
            raise InputError(*self.found[: limits.REPORTED_ERRORS], more)


def _read(name: str, lineage: Callable[[Problems, list[Diagnostic]], _Files]) -> Spec:
    problems = _Capped()
    spec = None
    notes: list[Diagnostic] = []
    with problems.gathering():
        files = list(lineage(problems, notes))
        tree = None
        for _, variant in reversed(files):
            tree = merge(tree, variant, problems)
        assert tree is not None
        spec = build(name, tuple(source for source, _ in files), tree, problems)
        # With a whole section unread, most of its names would be reported as undeclared.
        if not tree.damaged:
            _require_sections(spec, problems)
            resolve(spec, problems)
    problems.raise_any()
    assert spec is not None
    return replace(spec, warnings=(*notes, *warnings_for(spec)))


def _lineage(
    source: Source,
    folder: Path,
    path: Path | None,
    bases: list[Path],
    problems: Problems,
    notes: list[Diagnostic],
) -> _Files:
    """Each file with its tree, from the variant to its last base.

    Each base goes to `bases` before it is read, and warnings go to `notes`.
    """
    seen = [os.path.realpath(path)] if path else [""]
    while True:
        tree = _tree(source, problems)
        yield source, tree
        extends = tree.scalar("extends")
        if extends is None:
            return
        variant, path = path, locate_base(extends.text.strip(), folder, path, extends.place)
        if namesake := passed_over(extends.text.strip(), folder, path, variant):
            notes.append(replace(namesake, place=extends.place))
        if os.path.realpath(path) in seen:
            message = f"`extends` goes round in a circle, back to {path}"
            hint = "name another base; a shipped spec is named without `.yaml`"
            raise InputError(Diagnostic(message, extends.place, hint))
        if len(seen) > limits.EXTENDS_DEPTH:
            message = f"`extends` passes the limit of {limits.EXTENDS_DEPTH} bases in a chain"
            raise InputError(Diagnostic(message, extends.place, "join some of the variants"))
        if not path.is_file():
            raise InputError(Diagnostic(f"{path} is not a file", extends.place, "name a spec"))
        seen.append(os.path.realpath(path))
        bases.append(path)
        source, folder = load_source(path), path.parent


def _tree(source: Source, problems: Problems) -> Table:
    tree = compose(source, problems)
    if isinstance(tree, Null):
        raise InputError(Diagnostic("this file is empty", Place(str(source.path), 1), _STARTER))
    if not isinstance(tree, Table):
        hint = _STARTER
        if source.text.lstrip().startswith("<"):
            hint = "this looks like XML; `kbc import` converts a Minsky model"
        raise InputError(Diagnostic("this is not a spec: it has no sections", tree.place, hint))
    _require_version(tree)
    return conform(tree, problems)


def _require_version(tree: Table) -> None:
    """Before anything else: a later format may have sections that this release does not know."""
    version = tree.scalar("kbc")
    if version is None or re.fullmatch(rf"0*{FORMAT_VERSION}(\.0*)?", version.text):
        return
    if re.fullmatch(r"[1-9][0-9.]*", version.text):
        message = (
            f"this spec is in format version {version.text}, "
            f"and this kbcompiler reads version {FORMAT_VERSION}"
        )
        raise InputError(Diagnostic(message, version.place, "upgrade kbcompiler"))
    message = f"`{version.text}` is not a version of the spec format"
    raise InputError(Diagnostic(message, version.place, f"write `kbc: {FORMAT_VERSION}`"))


def _require_sections(spec: Spec, problems: Problems) -> None:
    top = Place(str(spec.sources[0].path), 1)
    if not spec.stocks:
        hint = "add one, as in `stocks: {K: {growth: 0.02}}`"
        problems.add(
            Diagnostic("this spec has no `stocks`", spec.sections.get("stocks", top), hint)
        )
    elif "initial" not in spec.sections:
        hint = f"add the values at t = 0, as in `initial: {{{next(iter(spec.stocks))}: 1}}`"
        problems.add(Diagnostic("this spec has no `initial` values", top, hint))
