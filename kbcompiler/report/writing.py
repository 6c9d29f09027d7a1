"""`kbc report`: a spec's whole document, written to a folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import Diagnostic
from kbcompiler.files import write_text
from kbcompiler.model.limits import within_limits
from kbcompiler.report.check_blocks import summary
from kbcompiler.report.contents import Contents
from kbcompiler.report.document import Code, Document, Picture, Text, joined
from kbcompiler.report.latex import latex_files
from kbcompiler.report.page import page
from kbcompiler.report.plan import DRAFT
from kbcompiler.report.runs import Runner
from kbcompiler.runtime.storage import check_destination
from kbcompiler.runtime.subject import thread_count
from kbcompiler.runtime.timing import whole
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings
from kbcompiler.version import VERSION


@dataclass(frozen=True)
class WrittenReport:
    """`problems` holds each check that fails, and the cause of each figure that is missing."""

    page: Path
    latex: Path
    problems: tuple[Diagnostic, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


def write_report(
    source: str | Path | Spec,
    folder: str | Path,
    *,
    quick: bool = False,
    scenario: str | None = None,
    settings: Mapping[str, str | float] | None = None,
    seed: int = 0,
    threads: int | None = None,
    unchecked: bool = False,
    progress: Callable[[str], None] | None = None,
) -> WrittenReport:
    """Write `report.html`, `report.tex` and their parts. Raises only if nothing can be said.

    `seed` is for the figures that give none. `progress` receives a line of text now and then.
    """
    folder = Path(folder)
    written = source if isinstance(source, Spec) else read_spec(source)
    texts = {name: str(value) for name, value in (settings or {}).items()}
    compilation = Compilation(apply_settings(written, scenario, texts))
    report, spec = compilation.report, compilation.spec
    for path in ("report.html", "report.tex", "figures/x", "tables/x", "equations/x"):
        check_destination(folder / path)
    say = progress or (lambda _: None)
    runner = Runner(written, scenario, texts, unchecked, thread_count(threads), say)
    with within_limits():
        contents = Contents(compilation, runner, folder, whole("seed", seed, 0, 2**64 - 1), quick)
        sections = tuple(contents.sections())
    verdict = summary(report)
    if not report.ok and any(isinstance(block, Picture) for block in sections[-1].blocks):
        verdict += " The figures were computed all the same."
    document = Document(
        title=spec.title or spec.name,
        abstract=spec.doc,
        ok=report.ok,
        verdict=verdict,
        draft=DRAFT * quick,
        origin=_origin(spec, scenario, texts),
        sections=sections,
    )
    for name, text in latex_files(document).items():
        write_text(folder / name, text)
    write_text(folder / "report.html", page(document, folder / "figures"))
    problems = (*(failure.diagnostic() for failure in report.failures), *contents.problems)
    return WrittenReport(folder / "report.html", folder / "report.tex", problems)


def _origin(spec: Spec, scenario: str | None, settings: Mapping[str, str]) -> Text:
    files = joined(((Code(source.path.name),) for source in spec.sources), ", which extends ")
    changes: list[Text] = [("the scenario ", Code(scenario))] if scenario else []
    changes += [(Code(f"{name} = {text}"),) for name, text in settings.items()]
    return (f"Made by kbc {VERSION} from ", *joined([files, joined(changes)], ", with "), ".")
