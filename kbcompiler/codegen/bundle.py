"""The kernel's modules as one stretch of source, for a file that must stand alone."""

from __future__ import annotations

import ast
from pathlib import Path

_PACKAGE = "kbcompiler.codegen.kernel."
_FOLDER = Path(__file__).with_name("kernel")
_THIRD_PARTY = ("llvmlite", "numpy")


def heading(title: str) -> str:
    return f"# {f'--- {title} ':-<98}"


class Bundle:
    """A module and all that it imports from the kernel, each after what it needs."""

    def __init__(self, module: str) -> None:
        self.sections: dict[str, str] = {}
        self._plain: set[str] = set()
        self._named: dict[str, set[str]] = {}
        self._add(module)

    def _add(self, module: str) -> None:
        if module in self.sections:
            return
        source = (_FOLDER / f"{module}.py").read_text(encoding="utf-8")
        tree = ast.parse(source)
        imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        for node in imports:
            names = {ast.unparse(alias) for alias in node.names}
            if isinstance(node, ast.Import):
                self._plain |= names
            elif (origin := str(node.module)).startswith(_PACKAGE):
                self._add(origin.removeprefix(_PACKAGE))
            elif origin != "__future__":
                self._named.setdefault(origin, set()).update(names)
        notes = [f"# {line}".rstrip() for line in str(ast.get_docstring(tree)).split("\n")]
        body = "\n".join(source.split("\n")[imports[-1].end_lineno :]).rstrip()
        self.sections[module] = "\n".join([heading(module), *notes, body]) + "\n"

    def imports(self) -> str:
        lines = [f"import {name}" for name in sorted(self._plain)]
        lines += [f"from {m} import {', '.join(sorted(n))}" for m, n in sorted(self._named.items())]
        foreign = [line for line in lines if line.split()[1].startswith(_THIRD_PARTY)]
        groups = [n for n in lines if n not in foreign and n != "import sys"], foreign
        return "\n\n".join("\n".join(group) for group in groups) + "\n"
