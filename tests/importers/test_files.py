"""Reading untrusted files, refusing by name, and the look of what is written."""

import pytest

from kbcompiler.importers.minsky import import_minsky
from kbcompiler.importers.minsky.document import SIZE_LIMIT
from kbcompiler.importers.minsky.names import canonical, plain


@pytest.fixture
def m(m):
    m.integral("x", 1)
    return m


def test_an_existing_file_needs_force(m, kbc, tmp_path):
    target = tmp_path / "mine.yaml"
    target.write_text("mine")
    outcome = kbc("import", m.save(), "-o", target)
    assert (outcome.status, target.read_text()) == (2, "mine")
    assert "--force" in outcome.err
    assert kbc("import", m.path, "-o", target, "--force").status == 0
    assert target.read_text() == kbc("import", m.path).out == import_minsky(m.path)


def test_the_model_is_never_overwritten(m, kbc):
    before = m.save().read_text()
    assert kbc("import", m.path, "-o", m.path, "--force").status == 2
    assert m.path.read_text() == before


def test_entities_and_outside_references_are_refused(m, refused, tmp_path):
    private = tmp_path / "private.txt"
    private.write_text("not for the spec")
    m.about["title"] = "TITLE"
    body = m.save().read_text().replace("TITLE", "&e;")
    for doctype in (
        '[<!ENTITY d "dd"><!ENTITY e "&d;&d;">]',
        f'[<!ENTITY e SYSTEM "{private.as_uri()}">]',
        f'SYSTEM "{private.as_uri()}"',
    ):
        for encoding in ("utf-8", "utf-16"):
            m.path.write_text(f"<!DOCTYPE Minsky {doctype}>{body}", encoding=encoding)
            message = refused(m.path)
            assert "DOCTYPE" in message
            assert "not for the spec" not in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not well-formed XML"),
        (b"<Minsky>\n<items>", "model.mky:2:"),
        (b"<html/>", "not a Minsky model"),
        (b'<?xml version="1.0" encoding="nonsense"?><Minsky/>', "encoding"),
        (b"<Minsky><model/></Minsky>", "schema 0"),
        (b"<Minsky><schemaVersion>1</schemaVersion></Minsky>", "schema 1"),
        (b"<Minsky><schemaVersion>4</schemaVersion></Minsky>", "schema 4"),
    ],
)
def test_unreadable_files(m, refused, content, cause):
    m.path.write_bytes(content)
    assert cause in refused(m.path)


def test_missing_and_oversized_files(m, refused):
    assert "cannot read" in refused(m.path)
    with m.save().open("ab") as file:
        file.truncate(SIZE_LIMIT + 1)
    assert "size limit" in refused(m.path)


def _loop(m):
    total = m.op("add", 1, [])
    m.wire(total, total, 2)
    m.flow("f", total)


def _long_chain(m):
    item = m.op("time")
    for _ in range(2000):
        item = m.op("copy", item)
    m.flow("f", item)


def _group_in_itself(m):
    group = m.group([])
    group["items"].append(group["id"])


REFUSALS = {
    "`runningSum`": lambda m: m.op("runningSum", 1),
    "`Gamma`": lambda m: m.op("Gamma", 1),
    "DataOp item `gdp`": lambda m: m.item("DataOp", [1], name="gdp"),
    "Ravel": lambda m: m.item("Ravel", [1]),
    "`Hologram`": lambda m: m.item("Hologram"),
    "`prices`: it holds a tensor": lambda m: m.parameter("prices", 0, tensorData="abc"),
    "`csv`: it holds a tensor or imported data": lambda m: m.parameter("csv", 0, url="a.csv"),
    "`iota(3)` of `v`: it is a tensor": lambda m: m.parameter("v", "iota(3)"),
    "`2nobody` of `v`": lambda m: m.parameter("v", "2nobody"),
    "`v` uses itself": lambda m: m.parameter("v", "2v"),
    "too large": lambda m: m.parameter("v", "1e999"),
    "limits on a number": lambda m: m.parameter("v", "1e305"),
    "`f` is defined more than once": lambda m: (m.flow("f", 1), m.flow(":f", 2)),
    "both a flow and a parameter": lambda m: (m.flow("f", 1), m.parameter("f", 2)),
    "`pow` has no wires": lambda m: m.flow("f", m.op("pow", 2, [])),
    "`for` statement": lambda m: m.flow("f", m.function("g(z)", "for (;;) {z}", 1)),
    "`erf`": lambda m: m.flow("f", m.function("g(z)", "erf(z)", 1)),
    "`[`": lambda m: m.flow("f", m.function("g(z)", "var v[3] := {1, 2, 3}; z", 1)),
    "`g(z)`: it calls itself": lambda m: m.flow("f", m.function("g(z)", "g(z)", 1)),
    "levels of brackets": lambda m: m.flow("f", m.function("g(z)", "(" * 500, 1)),
    "loop": _loop,
    "too long to follow": _long_chain,
    "inside itself": _group_in_itself,
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_their_cause(m, refused, cause):
    REFUSALS[cause](m)
    assert cause in refused(m)


def test_a_refusal_gives_the_items_line(m, refused):
    m.op("gather", 1, 2)
    lines = m.save().read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "gather" in text)
    assert f"model.mky:{line}:" in refused(m.path)


@pytest.mark.parametrize(
    ("original", "name"),
    [
        (r"\lambda", "lambda"),
        ("Cons_{BI}", "Cons_BI"),
        (r"\Delta\pi_{e}", "Delta_pi_e"),
        (r"\mathrm{GDP}^{real}", "GDP_real"),
        ("ω_s", "omega_s"),
        ("1-s", "one_minus_s"),
        ("Debt/GDP", "Debt_per_GDP"),
        ("Mark-up rate", "Mark_up_rate"),
        ("2nd", "x_2nd"),
        ("???", "x"),
    ],
)
def test_plain_names(original, name):
    assert plain(original) == name


def test_names_that_minsky_draws_alike_are_one_variable():
    assert canonical(r":\alpha_{1}") == canonical("α_1")
    assert canonical("{D}ebt}_{CB") == canonical("Debt_{CB}")
    assert canonical("a_{bc}") != canonical("a_bc")


def test_names_that_clash_stay_distinct_and_keep_their_originals(m, imported):
    originals = ["a_{bc}", "a_bc", "a bc", "t", "dt", "null", "and", "no", "a: b, {c}"]
    icons = [m.parameter(name, 2**index) for index, name in enumerate(originals)]
    m.integral("y", m.op("add", icons, []))
    result = imported(m)
    assert result.spec["parameters"]["a_bc"] == "2"
    assert result.spec["parameters"]["a_bc_2"] == {"value": "1", "latex": "a_{bc}"}
    assert result.at(1, "y")["y"] == pytest.approx(2 ** len(originals) - 1)


def test_notes_become_docs(m, imported):
    m.about.update(title="Tiny: a model", author="A. Writer", schemaVersion=2)
    m.solver["timeUnit"] = "month"
    m.parameter("r", 1, tooltip="Interest # rate", detailedText="Paid\n'daily'", units="1/month")
    m.item("Item", detailedText="A note on the canvas")
    spec = imported(m).spec
    assert spec["parameters"]["r"]["doc"] == "Interest # rate. Paid 'daily'. Unit: 1/month"
    assert (spec["title"], spec["time_unit"]) == ("Tiny: a model", "month")
    assert "A note on the canvas" in spec["doc"]
    assert "A. Writer" in spec["doc"]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda m: m.integral("idle", []), "nothing flows into `idle`"),
        (lambda m: m.wires.append({"from": 900, "to": 901}), "the wire from port 900"),
        (lambda m: m.solver.update(order=1), "explicit Euler"),
        (lambda m: (m.items.clear(), m.wires.clear()), "no stock"),
    ],
)
def test_differences_from_minsky_are_told(m, imported, change, warning):
    change(m)
    assert warning in imported(m).warnings


def test_text_that_minsky_escapes_byte_by_byte(m, imported):
    m.integral("y", m.parameter("ALPHA", 1, tooltip="NOTE"))
    path = m.save()
    text = path.read_text().replace("ALPHA", "&#-50;&#-79;").replace("NOTE", "caf&#-23;&#8;noir")
    path.write_text(text)
    expected = {"alpha": {"value": "1", "latex": "α", "doc": "café noir"}}
    assert imported(path).spec["parameters"] == expected
