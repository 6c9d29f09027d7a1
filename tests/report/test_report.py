"""One report of a model with a closed form, read as a browser, TeX and a spreadsheet would."""

import csv
import html
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from kbcompiler.report.writing import write_report
from kbcompiler.spec.reader import read_spec

SPEC = Path(__file__).with_name("awkward.yaml")
CHROMIUM = next(filter(shutil.which, ("chromium", "chromium-browser", "google-chrome")), None)
FIGURES = ("functions", "flows", "wealth", "aux_2")
MEASURE = """
<iframe srcdoc="{page}" width="1200"></iframe><iframe srcdoc="{page}" width="360"></iframe>
<script>
onload = () => {{
  const tops = found => [...found].map(part => part.getBoundingClientRect().top);
  const found = [...document.querySelectorAll("iframe")].map(({{contentDocument: page}}) => ({{
    spill: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map(image => image.naturalWidth),
    fonts: [...page.fonts].map(font => font.status),
    fraction: tops(page.querySelector("mfrac").children),
  }}));
  document.body.textContent = JSON.stringify(found);
}};
</script>
"""


def wealth(t, spending=20):
    return 4 * spending * (1 - np.exp(-2 * t / 13))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    written = write_report(SPEC, tmp_path_factory.mktemp("report"), quick=True, threads=1)
    assert written.problems == ()
    return written.page.parent


@pytest.fixture(scope="module")
def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def rows(folder, name):
    with (folder / "figures" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def column(found, name):
    return np.array([float(row[name]) for row in found])


def test_each_figure_has_three_files_inside_the_folder(folder):
    names = {path.name for path in (folder / "figures").iterdir()}
    assert names == {f"{name}.{kind}" for name in FIGURES for kind in ("png", "pdf", "csv")}


def test_trajectories_match_the_closed_form(folder):
    for label, spending in (("baseline", 20), ("_more $", 30)):
        found = [row for row in rows(folder, "wealth") if row["series"] == label]
        expected = wealth(column(found, "t"), spending)
        assert column(found, "t")[-1] == 20
        assert column(found, "H") == pytest.approx(expected, abs=1e-6)
        assert column(found, "series_") == pytest.approx(2 * expected, abs=1e-6)


def test_sweeps_and_branches_match_the_closed_form(folder):
    found = rows(folder, "aux_2")
    means = [row for row in found if row["series"] == "'@mean"]
    assert column(means, "mean_H") == pytest.approx(wealth(20, np.array([10, 20, 30])))
    basin = [row for row in found if row["series"] == "Basin"]
    assert column(basin, "probability").tolist() == [0, 1, 1, 1]
    branch = [row for row in found if row["stability"] == "stable"]
    assert len(branch) > 2
    assert column(branch, "H") == pytest.approx(4 * column(branch, "спрос"))


def test_the_flows_are_those_at_the_start(folder):
    flows = {(row["row"], row["account"]): float(row["received"]) for row in rows(folder, "flows")}
    output = 20 / 0.52
    assert flows["'=1+1", "фирмы"] == pytest.approx(output - 20)
    assert flows["Financial balance", "50%_state"] == pytest.approx(20 - 0.2 * output)
    assert ("Financial balance", "фирмы") not in flows


def test_the_page_has_every_part(page):
    keys = "parameters levels accounts functions flows checks system equilibria figures"
    assert re.findall(r'<section id="(\w+)"', page) == keys.split()
    assert re.findall(r'<figure id="figure-(\w+)"', page) == list(FIGURES)
    assert {"balance_sheet", "transactions", "flow_of_funds"} < {*re.findall(r"table-(\w+)", page)}
    equilibria = page.partition('id="table-equilibria"')[2].partition("</table>")[0]
    assert re.search(r">stable<.*>80<.*>0\.153846<", equilibria, re.DOTALL)
    assert "Draft, made with --quick" in page
    assert f"$rich_% at t={6.5 * np.log(2):.4g}" in re.sub("<.*?>", "", page)


def test_the_page_holds_text_as_text_and_needs_nothing_else(page):
    tags, links = set(), []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

    Reader().feed(page)
    assert not tags & {"script", "link", "b", "i", "u", "merror"}
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert re.findall(r"url\((\w+):", page) == ["data"]
    spec = read_spec(SPEC)
    assert spec.title in html.unescape(page)
    assert spec.doc in html.unescape(page)
    assert "<code>\\" not in page, "some LaTeX did not become MathML"
    assert str(SPEC.parent) not in page


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_the_page_fits_a_desktop_and_a_phone(page, tmp_path):
    harness = tmp_path / "measure.html"
    harness.write_text(MEASURE.format(page=html.escape(page)), encoding="utf-8")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={tmp_path}", harness.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180).stdout
    desktop, phone = json.loads(re.search(r"<body>(\[.*\])", dom)[1])
    for view in (desktop, phone):
        assert view["spill"] == 0
        assert len(view["images"]) == len(FIGURES) and min(view["images"]) > 500
        assert view["fonts"] == ["loaded"]
        numerator, denominator = view["fraction"]
        assert numerator + 8 < denominator


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_whole_and_in_parts(folder, tmp_path):
    copy = Path(shutil.copytree(folder, tmp_path / "copy"))
    parts = sorted(path.relative_to(copy).as_posix() for path in copy.glob("*/*.tex"))
    assert {"tables/parameters.tex", "tables/transactions.tex", "equations/system.tex"} < {*parts}
    body = "\n\n".join(rf"\input{{{part}}}" for part in parts)
    paper = rf"\documentclass{{article}}\input{{preamble}}\begin{{document}}{body}\end{{document}}"
    (copy / "paper.tex").write_text(paper)
    for name in ("paper", "report"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
        done = subprocess.run(command, cwd=copy, capture_output=True, timeout=180)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log[-1500:]
    assert "Overfull" not in log
