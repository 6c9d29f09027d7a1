"""A .mky file as records: items, wires, groups and solver settings. The XML is untrusted."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec.decoding import decode

SIZE_LIMIT = 16 * 2**20
SCHEMAS = ("2", "3")
_PLACEHOLDER = "Enter your note here"
_REFERENCE = re.compile(rb"&#(-?[0-9]{1,3});")
_RESAVE = "open it in a current Minsky and save it again"


@dataclass(frozen=True, eq=False)
class Item:
    """Anything on the canvas. The first port is its output. `fields` holds its plain elements."""

    id: str
    kind: str
    place: Place
    fields: Mapping[str, str]
    lists: Mapping[str, tuple[str, ...]]
    grid: tuple[tuple[str, ...], ...]

    def text(self, field: str) -> str:
        return self.fields.get(field, "")

    @property
    def name(self) -> str:
        return self.text("name")

    @property
    def ports(self) -> tuple[str, ...]:
        return self.lists.get("ports", ())

    @property
    def notes(self) -> list[str]:
        notes = self.text("tooltip"), self.text("detailedText")
        return [note for note in notes if note not in ("", _PLACEHOLDER)]


@dataclass(frozen=True)
class Document:
    """`wires` joins ports, from an output to an input. `about` has the title and the like."""

    items: tuple[Item, ...]
    groups: tuple[Item, ...]
    wires: tuple[tuple[str, str], ...]
    solver: Mapping[str, str]
    about: Mapping[str, str]


def refusal(message: str, item: Item, hint: str = "") -> InputError:
    return InputError(Diagnostic(message, item.place, hint))


def read_document(path: Path) -> Document:
    root, lines = _parse(path)
    if root.tag != "Minsky":
        raise InputError(
            Diagnostic(
                f"{path} is not a Minsky model: its first element is <{root.tag[:40]}>",
                hint="give a .mky file saved by Minsky",
            )
        )
    about = _fields(root)
    # Files older than schema 1 do not state a version.
    schema = about.get("schemaVersion", "0")
    if schema not in SCHEMAS:
        raise InputError(
            Diagnostic(
                f"{path} uses Minsky's schema {schema[:20]}; only schemas 2 and 3 are read",
                hint=_RESAVE if schema in ("0", "1") else "",
            )
        )

    def items(section: str) -> tuple[Item, ...]:
        return tuple(_item(e, Place(str(path), lines[e])) for e in root.iterfind(f"{section}/*"))

    wires = map(_fields, root.iterfind("wires/*"))
    solver = root.find("rungeKutta")
    document = Document(
        items("items"),
        items("groups"),
        tuple((wire.get("from", ""), wire.get("to", "")) for wire in wires),
        {} if solver is None else _fields(solver),
        about,
    )
    seen: set[str] = set()
    for item in document.items + document.groups:
        if item.id in seen:
            raise refusal(f"two items have the id `{item.id}`", item, _RESAVE)
        seen.add(item.id)
    return document


class _Builder(TreeBuilder):
    """Drops namespaces, and remembers the line of each element."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[Element, int] = {}
        self.reader = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        element = super().start(tag.rpartition("}")[2], {})
        self.lines[element] = self.reader.parser.CurrentLineNumber
        return element

    def end(self, tag: str, /) -> Element:
        return super().end(tag.rpartition("}")[2])


def _parse(path: Path) -> tuple[Element, dict[Element, int]]:
    builder = _Builder()
    try:
        with path.open("rb") as file:
            content = file.read(SIZE_LIMIT + 1)
        if len(content) > SIZE_LIMIT:
            raise InputError(
                Diagnostic(
                    f"{path} is too large: the size limit is {SIZE_LIMIT // 2**20} MiB",
                    hint="such a file usually holds imported data; remove that in Minsky",
                )
            )
        builder.reader.feed(_mended(content, path))
        return builder.reader.close(), builder.lines
    except OSError as error:
        problem = Diagnostic(f"cannot read {path}: {error.strerror or error}")
    except DefusedXmlException:
        problem = Diagnostic(
            f"{path} has a DOCTYPE, which could define entities or refer to other files",
            hint="Minsky never writes one; remove it if you trust the file",
        )
    except ParseError as error:
        problem = Diagnostic(
            f"this is not well-formed XML: {str(error).partition(':')[0]}",
            Place(str(path), error.position[0], error.position[1] + 1),
            "give a .mky file saved by Minsky",
        )
    except (LookupError, ValueError) as error:
        problem = Diagnostic(f"cannot read {path}: {error}", hint="save it as UTF-8")
    raise InputError(problem)


def _mended(content: bytes, path: Path) -> bytes:
    """Minsky escapes a text byte by byte, as signed numbers: α is `&#-50;&#-79;`.

    XML allows neither those nor references to control characters.
    """

    def mend(reference: re.Match[bytes]) -> bytes:
        code = int(reference[1])
        if -128 <= code < 0:
            return bytes([code + 256])
        return b" " if 0 <= code < 32 and code not in b"\t\n\r" else reference[0]

    # With a declaration or a byte-order mark, another program has written the file.
    if not content.lstrip().startswith(b"<Minsky"):
        return content
    return decode(_REFERENCE.sub(mend, content), path).encode()


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _fields(element: Element) -> dict[str, str]:
    return {child.tag: _text(child) for child in element if not len(child)}


def _item(element: Element, place: Place) -> Item:
    fields = _fields(element)
    return Item(
        fields.get("id", ""),
        fields.get("type", ""),
        place,
        fields,
        {child.tag: tuple(map(_text, child)) for child in element if len(child)},
        tuple(tuple(map(_text, row)) for row in element.iterfind("data/*")),
    )
