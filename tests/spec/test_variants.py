from fractions import Fraction

import pytest

from kbcompiler.diagnostics import InputError, KbcWarning
from kbcompiler.spec.reader import read_chain, read_spec
from kbcompiler.spec.settings import apply_settings
from tests.spec.reading import errors, marked, meaning, read, value

BASE = """
    title: Base
    parameters:
      a: {value: 1 + 2, range: [0, 9], unit: 1/year, doc: Growth}
      b: 2*a
    functions:
      f(x, y): {is: x - b*y, doc: Response}
    brownians: [dW]
    stocks:
      K: {growth: a, positive: true}
      D: {d: "f(K, D)*dt + dW"}
    flows: {Y: K + D}
    sectors: [firms, banks]
    transactions:
      Interest: {firms: -a*D, banks: a*D}
    identities: {sum: Y == K + D}
    initial: {K: 1 + 1, D: 0}
    events: {crisis: D > 1}
    scenarios: {boom: {a: 2*inherited, Y: 5}}
"""


@pytest.fixture
def variant(write_spec, tmp_path):
    write_spec(BASE, "base.yaml")
    return lambda text: read(f"extends: base.yaml\n{text}", tmp_path)


def test_a_bare_expression_replaces_only_the_value(variant):
    a = variant("parameters: {a: 4}").parameters["a"]
    assert (value(a.formula), a.range.text, a.notes.doc) == (4, "[0, 9]", "Growth")


def test_a_mapping_merges_over_a_bare_expression(variant):
    b = variant("parameters: {b: {doc: Double}}").parameters["b"]
    assert (b.formula.text, b.notes.doc) == ("2*a", "Double")


def test_inherited_keeps_its_brackets_through_a_chain(variant, write_spec, tmp_path):
    write_spec("extends: ../base\nparameters: {a: 2*inherited}", "two.yaml")
    (tmp_path / "sub").mkdir()
    (tmp_path / "two.yaml").rename(tmp_path / "sub/two.yaml")
    spec = read("extends: sub/two.yaml\nparameters: {a: inherited^2}", tmp_path)
    formula = spec.parameters["a"].formula
    assert (value(formula), formula.text) == (36, "(2*(1 + 2))^2")
    assert [source.path.stem for source in spec.sources] == ["model", "two", "base"]


def test_a_new_law_replaces_the_old(variant):
    stock = variant("stocks: {K: {d: inherited*K*dt + K*dW}}").stocks["K"]
    assert (stock.law, stock.formula.text, stock.positive) == ("d", "a*K*dt + K*dW", True)


@pytest.mark.parametrize(
    ("entry", "arguments", "body"),
    [
        ("f(u, v): 2*inherited", "uv", "2*(u - b*v)"),
        ("f(y, z): inherited", "yz", "y - b*z"),
        ("f(x,y): x", "xy", "x"),
        ("f(u, v): {unit: 1}", "xy", "x - b*y"),
        ("f: inherited + x", "xy", "x - b*y + x"),
    ],
)
def test_functions_merge_by_name(variant, entry, arguments, body):
    function = variant(f"functions:\n  {entry}").functions["f"]
    assert [word.name for word in function.arguments] == list(arguments)
    assert (function.formula.text, function.notes.doc) == (body, "Response")


def test_cells_merge_and_lists_are_replaced(variant):
    spec = variant(
        "sectors: [firms, state]\n"
        "transactions: {Interest: {banks: null, state: a*D, firms: inherited}}"
    )
    assert [word.name for word in spec.sectors] == ["firms", "state"]
    cells = {cell.sector: cell.formula.text for cell in spec.transactions["Interest"].cells}
    assert cells == {"firms": "-a*D", "state": "a*D"}


def test_null_removes_at_every_depth(variant):
    spec = variant("events: null\nscenarios: {boom: {Y: ~}}\nparameters: {a: {range: null}}")
    assert (spec.events, list(spec.scenarios["boom"].settings)) == ({}, ["a"])
    assert spec.parameters["a"].range is None


def test_a_section_with_no_lines_changes_nothing(variant):
    assert meaning(variant("parameters:\n  # a: 1\nevents:\nsimulation:\n")) == meaning(variant(""))


def test_a_blank_entry_is_not_taken_for_a_removal(variant):
    with pytest.raises(InputError, match="`crisis` has no value"):
        variant("events:\n  crisis:\n")


def test_brownians_as_a_mapping_join_the_list_and_as_a_list_replace_it(variant):
    assert list(variant("brownians: {dZ: {correlation: {dW: 0.5}}}").brownians) == ["dW", "dZ"]
    assert list(variant("brownians: [dZ]\nstocks: {D: {d: dZ}}").brownians) == ["dZ"]


def test_identities_and_events_inherit(variant):
    spec = variant(
        "identities: {sum: 2*inherited == inherited + Y}\nevents: {crisis: not inherited}"
    )
    claim = spec.identities["sum"]
    assert (claim.left.text, claim.right.text) == ("2*Y", "K + D + Y")
    assert value(spec.events["crisis"].formula, D=2) is False


def test_an_error_in_the_base_points_into_the_base(variant, tmp_path):
    (error,) = errors("extends: base.yaml\nparameters: {b: null}", tmp_path)
    assert (error.place.file, error.place.line) == (str(tmp_path / "base.yaml"), 6)
    assert marked(error.place) == "b"


def test_a_file_may_extend_the_shipped_spec_of_its_own_name(write_spec, monkeypatch, tmp_path):
    path = write_spec("extends: keen_bubble\nparameters: {rho_2: 3}", "keen_bubble.yaml")
    spec = read_spec(path)
    assert (value(spec.parameters["rho_2"].formula), spec.warnings) == (3, ())
    monkeypatch.chdir(tmp_path)
    with pytest.warns(KbcWarning, match="not your file"):
        assert value(read_spec("keen_bubble").parameters["rho_2"].formula) == 5


def test_stored_texts_are_read_without_their_files(variant, tmp_path):
    spec = variant("parameters: {a: 2*inherited}")
    (tmp_path / "base.yaml").unlink()
    stored = [(source.path.name, source.text) for source in spec.sources]
    assert meaning(read_chain(stored, "model")) == meaning(spec)


def test_settings_follow_the_scenario_and_keep_the_range(variant):
    spec = apply_settings(variant(""), "boom", {"a": "inherited + 0.5", "K": "3*inherited"})
    assert value(spec.parameters["a"].formula) == Fraction(13, 2)
    assert spec.parameters["a"].range.text == "[0, 9]"
    assert {n: value(entry.formula) for n, entry in spec.initial.items()} == {
        "K": 6,
        "D": 0,
        "Y": 5,
    }


@pytest.mark.parametrize(
    ("scenario", "settings", "fragments"),
    [
        ("bom", {}, ["did you mean `boom`?"]),
        (None, {"A": "1", "b": "0,5"}, ["did you mean `a`?", "decimal comma"]),
        (None, {"a": "K"}, ["the stock `K` cannot be used here"]),
        (None, {"Y": "inherited"}, ["nothing to replace"]),
        (None, {"dt": "0.1"}, ["`--dt`"]),
    ],
)
def test_bad_settings(variant, scenario, settings, fragments):
    with pytest.raises(InputError) as raised:
        apply_settings(variant(""), scenario, settings)
    assert all(fragment in str(raised.value) for fragment in fragments)
