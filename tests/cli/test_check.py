"""`kbc check`, `kbc derive`, and what every command shares."""

import json

import pytest

import kbcompiler
from kbcompiler.cli.main import COMMANDS

FORGETFUL = "extends: keen_bubble\nstocks:\n  M_f: {rate: inherited - r_M*M_f}\n"


def test_version(kbc):
    assert kbc("--version").out == f"kbc {kbcompiler.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(kbc, command):
    outcome = kbc(command, "--help")
    assert outcome.status == 0
    assert f"kbc {command}" in outcome.out


@pytest.mark.parametrize(
    "call", ["chek keen", "check", "check kean", "check keen --set r", "derive keen --format pdf"]
)
def test_an_unreadable_call_exits_with_2(kbc, call):
    outcome = kbc(*call.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err


def test_the_three_matrices_are_shown(kbc):
    outcome = kbc("check", "keen_bubble")
    assert (outcome.status, outcome.err) == (0, "")
    for text in ("Balance sheet", "Transactions", "Flow of funds", "keen_bubble: proved."):
        assert text in outcome.out


def test_the_flow_of_funds_has_revaluation_and_net_worth(kbc):
    funds = json.loads(kbc("check", "keen_bubble", "--json").out)["matrices"][2]
    rows = {row["label"]: row["cells"] for row in funds["rows"]}
    assert rows["Purchases: Capital"] == {"firms": "p*dot(K)"}
    assert rows["Revaluation: Capital"] == {"firms": "K*dot(p)"}
    assert rows["Change in net worth"]["firms"] == rows["Change in net worth"]["banks"] == "0"


def test_a_refutation_gives_the_residual_and_the_lines(kbc, write_spec):
    outcome = kbc("check", write_spec(FORGETFUL))
    assert outcome.status == 1
    assert "firms: transactions exceed net purchases by `r_M*M_f`" in outcome.err
    assert "model.yaml:3:3: the law of `M_f`" in outcome.err
    assert "its cell in `Interest on deposits`" in outcome.err


def test_a_refutation_as_json(kbc, write_spec):
    outcome = kbc("check", write_spec(FORGETFUL), "--json")
    document = json.loads(outcome.out)
    firms = next(check for check in document["checks"] if check["subject"] == "firms")
    assert (outcome.status, document["ok"]) == (1, False)
    assert (firms["status"], firms["residual"]) == ("refuted", "r_M*M_f")


def test_a_setting_is_held_to_its_range(kbc):
    outcome = kbc("check", "keen_bubble", "--set", "J_plus=1")
    assert outcome.status == 1
    assert "`J_plus` is 1, outside its range [0, 1)" in outcome.err


def test_a_label_is_never_markup(kbc, write_spec):
    path = write_spec('extends: keen\ntransactions: {"[bold]x[/]\\e[2J": {banks: 0}}')
    out = kbc("check", path).out
    assert "[bold]x[/]" in out
    assert "\x1b" not in out


def test_derive_reads_like_a_paper(kbc):
    out = kbc("derive", "keen_bubble").out
    assert "dot(e)     = (g - alpha - beta)*e" in out
    assert "g       = kappa(pi)/nu - delta" in out
    assert "clip" not in out.partition("Functions")[0]


def test_derive_as_json(kbc):
    document = json.loads(kbc("derive", "keen_bubble", "--json").out)
    assert document["logs"]["S"]["terms"]["dN_plus"] == "log(1 - J_plus)"
    assert document["equations"]["S"]["drift"] == "r_L*S"


def test_derive_warns_of_unproved_accounts(kbc, write_spec):
    outcome = kbc("derive", write_spec(FORGETFUL))
    assert outcome.status == 0
    assert "not proved: firms" in outcome.err
