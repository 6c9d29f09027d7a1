"""Run the commands, specs and Python in the README and under docs/.

Each page runs from top to bottom in a folder of its own, which holds a copy of specs/.

- In a `sh` or `console` block, each `kbc` line is run. It must exit 0, unless it ends in
  `# exits N`. In a `console` block, each line of output shown must appear; `...` matches anything.
- A `yaml title="name.yaml"` block is saved under that name, and `yaml append="name.yaml"` adds to
  it. Whole specs must be readable, and fragments must have the right layout.
- `python` blocks are executed, in one namespace for each page.
- After `<!-- not run: why -->`, a block's commands are parsed, and its Python is compiled.
"""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from markdown_it import MarkdownIt

from kbcompiler.cli.main import COMMANDS
from kbcompiler.diagnostics import Problems
from kbcompiler.spec.composing import compose
from kbcompiler.spec.conforming import conform
from kbcompiler.spec.decoding import text_source
from kbcompiler.spec.reader import read_spec, read_text

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens_of(page):
    return MarkdownIt().parse(page.read_text(encoding="utf-8"))


def blocks(page):
    """The language, title and text of each fenced block, and whether to run it."""
    before = ""
    for token in tokens_of(page):
        if token.type == "fence":
            title = re.search(r'(title|append)="(.*)"', token.info)
            text = token.content
            if title and title[1] == "append":
                text = Path(title[2]).read_text(encoding="utf-8") + text
            skipped = before.startswith("<!-- not run:")
            yield token.info.partition(" ")[0], title and title[2], text, not skipped
        before = token.content


def commands(text, has_output):
    """The arguments of each `kbc` line, its exit status, and the output shown under it."""
    found, shown = [], []
    for line in text.replace("\\\n", " ").splitlines():
        if not has_output or line.startswith("$ "):
            shown = []
            if command := re.match(r"(?:\$ )?(?:\S*bin/)?kbc (.*)", line.strip()):
                status = re.search(r"# exits (\d)", line)
                words = shlex.split(re.split(r" [|>] | && ", command[1])[0], comments=True)
                found.append((words, int(status[1]) if status else 0, shown))
        elif line.strip():
            shown.append(line)
    return found


def assert_shown(lines, output):
    squeezed = " ".join(output.split())
    for line in lines:
        pieces = [re.escape(" ".join(piece.split())) for piece in line.split("...")]
        assert re.search(".*".join(pieces), squeezed), f"{line!r} is not in:\n{output}"


def assert_parses(arguments):
    if arguments[0] not in ("--help", "--version") and "--help" not in arguments:
        app = typer.Typer()
        app.command()(importlib.import_module(f"kbcompiler.cli.{COMMANDS[arguments[0]]}").run)
        typer.main.get_command(app).make_context("kbc", arguments[1:])


def assert_readable(text, title):
    sections = set(re.findall(r"^(\w+):", text, re.MULTILINE))
    if title:
        Path(title).write_text(text, encoding="utf-8")
        read_spec(title)
    elif "extends" in sections or {"stocks", "initial"} <= sections:
        read_text(text, "example")
    else:
        problems = Problems()
        conform(compose(text_source(text, Path("fragment")), problems), problems)
        problems.raise_any()


@each_page
def test_examples(page, kbc, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, title, text, runs in blocks(page):
        if language == "yaml" and runs:
            assert_readable(text, title)
        elif language == "python":
            code = compile(text, page.name, "exec")
            if runs:
                exec(code, namespace)
        elif language in ("sh", "bash", "console"):
            for arguments, status, shown in commands(text, has_output="$ " in text):
                if runs and "--watch" not in arguments:
                    outcome = kbc(*arguments)
                    assert outcome.status == status, (arguments, outcome.out, outcome.err)
                    assert_shown(shown, outcome.out + outcome.err)
                else:
                    assert_parses(arguments)


@each_page
def test_links_lead_somewhere(page):
    parts = [child for token in tokens_of(page) for child in token.children or ()]
    targets = [part.attrs.get("href") or part.attrs.get("src") or "" for part in parts]
    files = [target.partition("#")[0] for target in targets if ":" not in target]
    assert [file for file in files if not (page.parent / file).exists()] == []


def test_the_harness_can_fail():
    ((arguments, status, shown),) = commands("$ kbc check x  # exits 1\nall ... proved\n", True)
    assert (arguments, status) == (["check", "x"], 1)
    assert_shown(shown, "all  five\nproved")
    with pytest.raises(AssertionError):
        assert_shown(shown, "all five refuted")
    with pytest.raises(Exception, match="No such option"):
        assert_parses(["list", "--absent"])
