"""`kbc report` when something is wrong, and with settings."""

import csv
import re

import numpy as np
import pytest

LEAKY = """
parameters: {g: 2}
stocks: {H: {rate: g}}
sectors: [state, homes]
balance_sheet: {Money: {homes: H, state: -H}}
transactions: {Grants: {homes: g, state: -2*g}}
initial: {H: 0}
"""
GROWTH = """
parameters: {g: {value: 0.1, range: [0, 1]}, c: 1}
stocks: {x: {growth: c*g}}
initial: {x: 1}
scenarios: {fast: {g: 0.3}, double: {c: 2}}
simulation: {until: 2}
figures:
"""


def page_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_failed_check_comes_first_and_holds_back_the_runs(kbc, write_spec, tmp_path):
    outcome = kbc("report", write_spec(LEAKY), "-o", tmp_path / "out")
    page = page_of(tmp_path / "out")
    assert outcome.status == 1
    assert "model.yaml:5" in outcome.err
    first = re.search(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL)
    assert first[1] == "failures" and "model.yaml:5" in first[2] and "Grants" in first[2]
    assert re.search(r'class="verdict refuted">Of \d+ checks: 2 refuted', page)
    assert "Not computed, because a check fails" in page and "Draft" not in page
    assert not (tmp_path / "out/figures/trajectory.png").exists()
    assert r"\section{Failed checks}" in (tmp_path / "out/report.tex").read_text(encoding="utf-8")


def test_unchecked_draws_the_default_figure_and_still_fails(kbc, write_spec, tmp_path):
    outcome = kbc("report", write_spec(LEAKY), "-o", tmp_path, "--unchecked")
    assert outcome.status == 1
    assert "The figures were computed all the same" in page_of(tmp_path)
    last = (tmp_path / "figures/trajectory.csv").read_text().splitlines()[-1].split(",")
    assert [float(cell) for cell in last[-2:]] == pytest.approx([100, 200])


def test_ratios_that_do_not_close_still_give_a_report(kbc, write_spec, tmp_path):
    text = "stocks: {x: {rate: 1}, y: {rate: y^2}}\nratios: {q: x/y}\ninitial: {x: 1, y: 1}"
    assert kbc("report", write_spec(text), "-o", tmp_path, "--unchecked").status == 1
    assert re.search(r'id="failures".*id="system".*Not shown', page_of(tmp_path), re.DOTALL)


def test_a_missing_initial_value_is_reported_once(kbc, write_spec, tmp_path):
    spec = write_spec("stocks: {x: {rate: y}, y: {rate: -x}}\ninitial: {x: 1}")
    outcome = kbc("report", spec, "-o", tmp_path)
    assert (outcome.status, outcome.err.count("`y` is missing")) == (1, 1)
    assert "--unchecked" not in page_of(tmp_path)


def test_a_figure_that_fails_spares_the_others(kbc, write_spec, tmp_path):
    figures = """\
  bad: {trajectory: x, set: {g: 2}}
  good:
    trajectory: x
    compare:
      baseline:
      fast:
      half of fast: {scenario: fast, set: {g: inherited/2}}
      half: {set: {g: inherited/2}}
"""
    spec = write_spec(GROWTH + figures)
    outcome = kbc("report", spec, "-o", tmp_path, "--scenario", "double", "--set", "g=0.2")
    assert outcome.status == 1
    assert "the figure `bad` cannot be drawn: `g` = 2 is outside its range" in outcome.err
    assert "cannot be drawn" in page_of(tmp_path)
    with (tmp_path / "figures/good.csv").open() as stream:
        ends = {row["series"]: float(row["x"]) for row in csv.DictReader(stream)}
    # The command's scenario and settings hold, except where a figure gives its own.
    rates = {"baseline": 0.2, "fast": 0.3, "half of fast": 0.15, "half": 0.1}
    assert ends == pytest.approx({name: np.exp(2 * 2 * g) for name, g in rates.items()})


def test_unreadable_input_writes_nothing(kbc, write_spec, tmp_path):
    spec = write_spec(GROWTH + "  f: {trajectory: x}")
    for extra in (["--set", "h=1"], ["--scenario", "slow"], ["--seed", "-1"]):
        assert kbc("report", spec, "-o", tmp_path / "out", *extra).status == 2
    assert not (tmp_path / "out").exists()
    outcome = kbc("report", spec, "-o", spec)
    assert outcome.status == 2 and "is not a folder" in outcome.err
