"""New specs to start from."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.files import write_text
from kbcompiler.spec.locate import SUFFIXES, shipped
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.schema import schema_text

SCHEMA_FILE = "kbc.schema.json"


def new_spec(name: str | Path, *, base: str | Path | None = None) -> Path:
    """Write NAME.yaml: a small economy, or a variant of `base`. No file is ever replaced.

    The schema goes beside it, so that the link works offline and wherever the folder is copied.
    """
    path = Path(name).expanduser()
    if path.name in ("", "..") or str(name).endswith(("/", os.sep)) or not str(name).isprintable():
        raise InputError(Diagnostic(f"`{name}` cannot name a spec", hint="try `kbc new my_model`"))
    if path.suffix.lower() not in SUFFIXES:
        path = path.with_name(f"{path.name}.yaml")
    if os.path.lexists(path):
        raise InputError(Diagnostic(f"{path} already exists", hint="choose another name"))
    if base is None:
        text = Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8")
    else:
        text = _variant(read_spec(base), str(base), path)
    write_text(path, f"# yaml-language-server: $schema=./{SCHEMA_FILE}\n{text}", overwrite=False)
    with suppress(InputError):  # Most often an earlier `kbc new` has written it.
        write_text(path.with_name(SCHEMA_FILE), schema_text(), overwrite=False)
    return path


def _variant(base: Spec, asked: str, path: Path) -> str:
    file = base.sources[0].path
    if shipped().get(asked) != file:
        asked = Path(os.path.relpath(file.resolve(), path.parent.resolve())).as_posix()
    laws = {name: f"{{{s.law}: {_quoted(s.formula.text)}}}" for name, s in base.stocks.items()}
    sections = {
        "parameters": {name: p.formula.text for name, p in base.parameters.items()},
        "functions": {
            f"{name}({', '.join(word.name for word in f.arguments)})": f.formula.text
            for name, f in base.functions.items()
        },
        "stocks": laws,
        **{
            section: {
                n: d.formula.text for n, d in base.definitions.items() if d.section == section
            }
            for section in ("flows", "auxiliaries")
        },
        "identities": {
            _quoted(label): f"{claim.left.text} == {claim.right.text}"
            for label, claim in base.identities.items()
        },
        "initial": {name: value.formula.text for name, value in base.initial.items()},
    }
    lines = [
        "kbc: 1",
        f"extends: {_quoted(asked)}",
        f"title: {_quoted(f'A variant of {base.name}')}",
        "",
        "# Write only what differs from the base, whose entries are listed below: uncomment one",
        "# and change it, or add your own. In an expression, `inherited` is the expression that",
        "# it replaces, as in `0.9*inherited`. `name: null` removes an entry. A new payment also",
        "# needs its row under `transactions`; `kbc check` says what is left unbalanced.",
    ]
    for section, entries in sections.items():
        if entries:
            lines += ["", f"{section}:", *(f"  # {key}: {text}" for key, text in entries.items())]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"-?[\w.(][\w ./*+^()-]*", text) and text == text.strip() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)
