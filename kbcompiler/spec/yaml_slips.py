"""What an economist meant, where YAML reads something else or refuses."""

from __future__ import annotations

import re
from dataclasses import replace

import yaml

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.spec import limits
from kbcompiler.spec.tree import Null, Scalar, Tree

STAR_HINT = (
    "an expression cannot begin with `*`: put a factor before it (in a variant, `inherited*2`), "
    "and put text in quotes"
)
_QUOTED = re.compile(r"""(?<![\w)])(?:"[^"]*"|'[^']*')|(?:^|\s)#.*""")
_RANGE = re.compile(r"\brange:\s*([\[\]][^\[\]{}:]*[)\[](?=\s*(?:$|[,}]))|\([^\[\]{}:]*\])")
_STAR = re.compile(r"(?:^\s*|[:,\[]\s*)(\*)")
_MISSING_SPACE = re.compile(r"^\s*[\w.()]+(:)\S")
_APOSTROPHE = re.compile(r": +'[^']*\w(')\w")
_EQUALS = re.compile(r"^\s*[\w.]+(?:\([\w, ]*\))?\s*(=)(?!=)")


def split_by_comma(
    pairs: list[tuple[Tree, Tree]],
) -> tuple[list[tuple[Tree, Tree]], list[Diagnostic]]:
    """Inside `{...}` a comma ends a value, and the rest of it becomes keys with no colon.

    Returns the pairs without the broken ones, and a diagnostic for each of those.
    """
    groups: list[tuple[Tree, Tree, list[Scalar]]] = []
    for key, value in pairs:
        previous = groups[-1][1] if groups else None
        is_remnant = lacks_colon(key, value) and not _is_entry(key)
        if isinstance(previous, Scalar) and not previous.style and is_remnant:
            assert isinstance(key, Scalar)
            groups[-1][2].append(key)
        else:
            groups.append((key, value, []))
    slips = [_split(value, rest) for _, value, rest in groups if rest and isinstance(value, Scalar)]
    return [
        (key, Scalar("", value.place, style=LOST) if rest else value) for key, value, rest in groups
    ], slips


LOST = "lost"
"""The style of a value whose error has been reported already."""


def _is_entry(key: Tree) -> bool:
    return isinstance(key, Scalar) and bool(_EQUALS.match(key.text))


def no_colon(key: Scalar) -> Diagnostic:
    name, value = re.split(r"\s*=\s*|\s+|$", key.text, maxsplit=1)
    return Diagnostic(f"`{key.text}` has no colon", key.place, f"write `{name}: {value or '...'}`")


def lacks_colon(key: Tree, value: Tree) -> bool:
    """Inside `{...}`, YAML takes any text with no colon for a key with no value."""
    if not (isinstance(key, Scalar) and isinstance(value, Null) and not value.written):
        return False
    after = key.place.text[key.place.column - 1 + key.place.length :]
    return not after.lstrip().startswith(":") and ":" not in key.text


def _split(value: Scalar, rest: list[Scalar]) -> Diagnostic:
    place, last = value.place, rest[-1].place
    whole = ", ".join(piece.text for piece in (value, *rest))
    if last.line == place.line:
        place = replace(place, length=last.column + last.length - place.column)
        whole = place.text[place.column - 1 :][: place.length]
    if re.search(r"\d,\d", whole) and value.text.count("(") == value.text.count(")"):
        fixed = re.sub(r"(?<=\d),(?=\d)", ".", whole)
        return Diagnostic(f"`{whole}` has a decimal comma", place, f"write `{fixed}`")
    message = f"inside `{{...}}`, YAML splits `{whole}` at its comma"
    hint = f'put it in quotes: "{whole}"'
    if whole[0] in "“‘„":
        hint = f'only straight quotes count: "{whole.strip("“”‘’„")}"'
    if re.fullmatch(r"(positive|kind|unit|range|doc|latex)\b.*", rest[0].text):
        word = rest[0].text.split()[0]
        example = "true" if word == "positive" else "..."
        return Diagnostic(f"`{word}` has no colon", rest[0].place, f"write `{word}: {example}`")
    return Diagnostic(message, place, hint)


def explain(error: yaml.YAMLError, file: str, lines: list[str]) -> Diagnostic:
    """YAML often notices a slip lines later, so look back over what it was reading."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Diagnostic(f"{file} is not YAML: {error}", hint="save it as plain UTF-8 text")
    problem, context = error.problem or "", error.context or ""
    row = min(error.problem_mark.line, len(lines) - 1)
    opened = min(error.context_mark.line, row) if error.context_mark else row

    def at(row: int, column: int, length: int = 1) -> Place:
        return Place(file, row + 1, column + 1, length, lines[row])

    here = at(row, error.problem_mark.column)
    start = at(opened, error.context_mark.column) if error.context_mark else here
    if "nesting depth" in problem:
        return nested_too_deeply(start)
    if lines[row].startswith("```"):
        return Diagnostic("this is a Markdown fence, not YAML", at(row, 0, 3), "remove the line")
    inside_brackets = "flow" in context
    before = next((r for r in range(row - 1, -1, -1) if _code(lines[r]).strip()), row)
    for suspect in dict.fromkeys((opened, row) if inside_brackets or "key" in context else (row,)):
        code = _code(lines[suspect])
        if tab := re.match(r" *(\t)", lines[suspect]):
            hint = "indent with spaces, two to a level"
            return Diagnostic("YAML does not allow a tab here", at(suspect, tab.start(1)), hint)
        if found := _RANGE.search(code):
            place = at(suspect, found.start(1), len(found[1]))
            message = f"YAML cannot read the range `{found[1]}` without quotes"
            return Diagnostic(message, place, f'write `range: "{found[1]}"`')
        if found := _STAR.search(code):
            message = "YAML reads a value that begins with `*` as an alias"
            return Diagnostic(message, at(suspect, found.start(1)), STAR_HINT)
    if "mapping values" in problem or "simple key" in context or "block mapping" in context:
        for suspect in (opened if "simple key" in context else row, before):
            if found := _MISSING_SPACE.match(lines[suspect]):
                place = at(suspect, found.start(1))
                return Diagnostic(
                    "YAML needs a space after this colon", place, "write `name: value`"
                )
            if found := _EQUALS.match(lines[suspect]):
                place = at(suspect, found.start(1))
                return Diagnostic(
                    "an entry is written with `:`, not `=`", place, "write `name: value`"
                )
    if "escape" in problem or "hexdecimal" in problem:
        message = "inside double quotes, YAML reads a backslash as an escape"
        return Diagnostic(message, here, "use single quotes, as in '\\lambda'")
    if found := _APOSTROPHE.search(lines[row]):
        message = "this apostrophe ends the text, which is in single quotes"
        return Diagnostic(message, at(row, found.start(1)), "use double quotes, or write `''`")
    if "block scalar" in context and lines[opened][start.column - 1 :].startswith("|"):
        message = "YAML reads a value that begins with `|` as a block of text"
        return Diagnostic(message, start, "for a magnitude, write `abs(x)`")
    if "quoted scalar" in context:
        return Diagnostic(
            "this quote is never closed", start, "close it with the same kind of quote"
        )
    if inside_brackets and "expected ','" in problem:
        bracket = "{" if "mapping" in context else "["
        hint = "close it, put a comma between entries, and quote text that holds `: [ ] { }` or `#`"
        message = f"YAML cannot find the end of this `{bracket}`"
        return Diagnostic(message, start, hint, ((here, "it stopped here"),))
    if "simple key" in context:
        hint = (
            "write `name: value`; indent a line that continues an expression further than its key"
        )
        return Diagnostic("this line has no `name:`", start, hint)
    if "mapping values" in problem:
        hint = "line up the entries of a section, one to a line, and quote text that holds `: `"
        return Diagnostic("YAML did not expect a `:` here", here, hint)
    if "sequence entries" in problem:
        message = "YAML reads `- ` at the start of a value as an item of a list"
        return Diagnostic(message, here, "remove the space after the minus sign, or add quotes")
    if "cannot start any token" in problem:
        character = lines[row][here.column - 1 : here.column]
        return Diagnostic(f"a YAML value cannot begin with `{character}`", here, "put it in quotes")
    hint = (
        "line up the entries of a section, and put quotes around the whole of a value or none of it"
    )
    return Diagnostic(f"YAML cannot read this: {problem}", here, hint)


def nested_too_deeply(place: Place) -> Diagnostic:
    message = f"the nesting here passes the limit of {limits.YAML_DEPTH} levels"
    return Diagnostic(message, place, "look for brackets that are never closed")


def _code(line: str) -> str:
    """The line with its quoted text and comment blanked out."""
    return _QUOTED.sub(lambda quoted: " " * len(quoted[0]), line)
