"""Files as people save them mean the same as the clean file."""

import codecs

import pytest

from kbcompiler.diagnostics import InputError
from kbcompiler.spec.reader import read_spec
from tests.spec.reading import SMALLEST, errors, marked, meaning, read

CLEAN = """\
# Modèle à deux secteurs
title: Économie – “croissance”
parameters:
  a: {value: 0.001, unit: 1/year, range: [0, 1]}
  b: {value: -0.5, unit: 1/year, range: [-1, 1]}
  n: 10
stocks:
  K:
    rate: a*K - b*K*n
initial: {K: 1}
"""
ENCODED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "mixed": CLEAN.encode().replace("“".encode(), b"\x93"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
}
RETYPED = [
    ("0.001", "1e-3"),
    ("-0.5", "-.5"),
    ("10", "010"),
    ("10", "'10'"),
    ("-", "−"),
    (" - ", " — "),
    ("*", "×"),
    ("*", "·"),
    (" ", "\u00a0"),
    (" - ", "\u2009-\u202f"),
    ("a*K", "a\u200b*K"),
    ("É", "E\u0301"),
    ("n: 10", "n:\t10"),
    ("a*K - b", "a*K\n      - b"),
    ("a*K - b*K*n", ">\n      a*K\n      - b*K\n      *n"),
    ("title", "---\ntitle"),
    ("{K: 1}\n", "{K: 1,}\n---\n"),
    (
        "1/year, range: [0, 1]}\n  b: {value: -0.5, unit: 1/year",
        "&u 1/year, range: [0, 1]}\n  b: {value: -0.5, unit: *u",
    ),
    (
        "{value: 0.001, unit: 1/year, range: [0, 1]}\n  b: {value: -0.5, unit: 1/year,",
        "&a {value: 0.001, unit: 1/year, range: [0, 1]}\n  b: {value: -0.5, <<: *a,",
    ),
]


@pytest.mark.parametrize("form", ENCODED)
def test_encodings_and_line_ends(form, tmp_path):
    path = tmp_path / "model.yaml"
    path.write_bytes(ENCODED[form])
    assert read_spec(path).sources[0].text == CLEAN


@pytest.mark.parametrize(("clean", "typed"), RETYPED)
def test_other_ways_to_type_it(clean, typed):
    assert clean in CLEAN
    assert meaning(read(CLEAN.replace(clean, typed))) == meaning(read(CLEAN))


@pytest.mark.parametrize("name", ["model.yml", "2 sectors.yaml", "numpy.yaml", "modèle v1.2.yaml"])
def test_file_names(name, tmp_path):
    path = tmp_path / "mes modèles" / name
    path.parent.mkdir()
    path.write_text(CLEAN, encoding="utf-8")
    assert read_spec(str(path)).name == read_spec(path.with_suffix("")).name == path.stem


@pytest.mark.parametrize(
    ("data", "fragment"),
    [(b"", "empty"), (b"PK\x03\x04", "plain text"), (b"\xff\xfea", "damaged"), (b"<a/>", "import")],
)
def test_what_is_not_a_spec(data, fragment, tmp_path):
    (tmp_path / "model.yaml").write_bytes(data)
    with pytest.raises(InputError, match=fragment):
        read_spec(tmp_path / "model.yaml")


@pytest.mark.parametrize(
    ("name", "fragment"),
    [
        ("modle.yaml", "did you mean `model.yaml`"),
        (".", "folder"),
        ("x" * 5000, "no file"),
        ("", "no file"),
    ],
    ids=["typo", "folder", "long", "empty"],
)
def test_paths_that_lead_nowhere(name, fragment, write_spec, tmp_path, monkeypatch):
    write_spec(CLEAN)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=fragment):
        read_spec(name)


def test_independent_errors_come_together_and_cause_no_others():
    found = errors("""
        paramters: {a: 5%, b: {valeu: 1}}
        stocks: {K: {rate: a*b*k}}
        initial: {K: 1, K: 2}
    """)
    assert [marked(error.place) for error in found] == ["paramters", "5%", "valeu", "k", "K"]


def test_warnings():
    spec = read(
        SMALLEST
        + "parameters: {x: 1, used: 2}\nfunctions: {f(x): x*used}\nbrownians: [dW]\n"
        + "flows: {Y: 'min(K,0,5)', Z: {is: K, doc: An output}}\nratios: {k: K}\n"
        + "sectors: [firms]\ntransactions: {Sales: {firms.curent: 0}}"
    )
    assert [marked(w.place) for w in spec.warnings] == ["x", "f", "Y", "dW", "firms.curent", "min"]
    assert read_spec("keen_bubble").warnings == ()


@pytest.mark.parametrize(("title", "page"), [("Модель", "cp1251"), ("ケインズ", "cp932")])
def test_warnings_of_text_that_is_valid_but_not_what_was_meant(title, page, tmp_path):
    text = f"title: {title}\n" + "stocks: {K: {rate: 1, unit: Years}}\ninitial: {K: 1}"
    (tmp_path / "model.yaml").write_bytes(text.encode(page))
    units, garbled = read_spec(tmp_path / "model.yaml").warnings
    assert "`Years` and `year`" in units.message
    assert (garbled.place.line, garbled.hint) == (1, "save the file as UTF-8")


@pytest.mark.parametrize("name", ["2 sectors.yaml", "numpy.yml"])
def test_an_awkward_name_and_encoding_give_the_same_numbers(name, kbc, write_spec, tmp_path):
    path = tmp_path / "mes modèles" / name
    path.parent.mkdir()
    path.write_bytes(CLEAN.replace("\n", "\r\n").replace("-", "−").encode("utf-16"))
    found, expected = (
        kbc("simulate", p, "--until", 1, "-o", "-") for p in (path, write_spec(CLEAN))
    )
    assert (found.status, found.out) == (0, expected.out)
