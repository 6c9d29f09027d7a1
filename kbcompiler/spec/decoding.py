"""Bytes as editors save them -> clean text."""

from __future__ import annotations

import codecs
import hashlib
import re
import unicodedata
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec import limits
from kbcompiler.spec.records import Source

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, the zeros in the first character tell: a spec begins in ASCII.
_UNMARKED = (
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_SPACES = "\u00a0\u1680\u202f\u205f\u3000\x0c\x85\u2028\u2029" + "".join(
    map(chr, range(0x2000, 0x200B))
)
_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_TYPESETTING = str.maketrans(
    dict.fromkeys(_SPACES, " ")
    | dict.fromkeys(_INVISIBLE, "")
    | {ligature: unicodedata.normalize("NFKC", ligature) for ligature in "ﬀﬁﬂﬃﬄ"}
)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAVE_AS_TEXT = "a spec is plain text: save it as UTF-8"


def load_source(path: Path) -> Source:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(Diagnostic(f"cannot read {path}: {error.strerror}")) from error
    return _source(path, data)


def text_source(text: str, path: Path) -> Source:
    return _source(path, text.encode("utf-8", "replace"))


def clean(text: str) -> str:
    """Undo what word processors and PDFs do to text. `ℓ` stays apart from `l`."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")  # The end-of-file mark of DOS tools.
    return unicodedata.normalize("NFC", text.translate(_TYPESETTING))


def _source(path: Path, data: bytes) -> Source:
    if len(data) > limits.FILE_BYTES:
        message = f"{path} is larger than the limit of {limits.FILE_BYTES:,} bytes"
        raise InputError(Diagnostic(message, hint="check that this is the file that you meant"))
    text = clean(decode(data, path))
    if control := _CONTROL.search(text):
        before = text[: control.start()].split("\n")
        place = Place(str(path), len(before), len(before[-1]) + 1)
        message = f"this file holds the control character U+{ord(control[0]):04X}"
        raise InputError(Diagnostic(message, place, _SAVE_AS_TEXT))
    return Source(path, text, hashlib.sha256(data).hexdigest())


def decode(data: bytes, path: Path) -> str:
    encoding = _wide_encoding(data)
    if encoding is None:
        # Byte by byte, because a UTF-8 file may have had Windows-1252 text pasted into it.
        return _STRAY_BYTE.sub(_windows_character, data.decode("utf-8", "surrogateescape"))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        message = f"{path} begins as {encoding.upper()} text, but is damaged at byte {error.start}"
        raise InputError(Diagnostic(message, hint=_SAVE_AS_TEXT)) from error


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    return next((name for start, name in _UNMARKED if re.match(start, data)), None)


def _windows_character(stray: re.Match[str]) -> str:
    return clean(bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"))
