"""The sections of a report, in order. A part that cannot be made leaves a note in its place."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from kbcompiler.checks.verdict import Rule
from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import CheckError, Diagnostic, KbcError, KbcWarning, RunError
from kbcompiler.render.equations import sections as derived_sections
from kbcompiler.report import model_blocks
from kbcompiler.report.captions import caption
from kbcompiler.report.check_blocks import findings
from kbcompiler.report.data import figure_sheets
from kbcompiler.report.document import (
    Block,
    Equations,
    Listing,
    Math,
    Paragraph,
    Section,
    Text,
    prose,
    sentence,
)
from kbcompiler.report.flows import flow_sheet, flows_at_start, with_few_rows
from kbcompiler.report.functions import MOST_CURVES, curve_sheet, curves, draw_curves
from kbcompiler.report.gallery import Gallery
from kbcompiler.report.panels import draw_figure
from kbcompiler.report.plan import default_figures, sized
from kbcompiler.report.runs import Runner
from kbcompiler.report.sankey import draw_sankey
from kbcompiler.report.stability import stability_blocks
from kbcompiler.report.start_values import StartValues
from kbcompiler.report.typesetting import Typesetter
from kbcompiler.spec.figure_records import Figure
from kbcompiler.spec.figures import read_figures

_TITLES = {"system": "Equations of motion", "logs": ""}
"""In place of those that would repeat their section's."""
_NEVER_WAIVED = {Rule.CLOSURE, Rule.RANGES, Rule.INITIAL_VALUES}
_AT_START: Text = (Math("t"), " = 0")


class Contents:
    """`problems` gathers what went wrong in the figures."""

    def __init__(
        self, compilation: Compilation, runner: Runner, folder: Path, seed: int, quick: bool
    ) -> None:
        self.compilation, self.runner = compilation, runner
        self.spec, self.model = compilation.spec, compilation.model
        self.sized = partial(sized, seed=seed, quick=quick)
        self.declared = read_figures(self.spec)
        self.gallery = Gallery(folder / "figures", (figure.name for figure in self.declared))
        self.write = Typesetter(self.spec, self.model)
        self.start = StartValues(self.model)
        self.failed_rules = {verdict.rule for verdict in compilation.report.failures}
        self.problems: list[Diagnostic] = []
        self._warned: set[str] = set()

    def sections(self) -> Iterator[Section]:
        spec, write, start, report = self.spec, self.write, self.start, self.compilation.report
        matrices = (model_blocks.matrix_table(each, write) for each in self.compilation.matrices)
        levels: tuple[Block, ...] = (
            *model_blocks.level_equations(spec, write),
            *model_blocks.event_table(spec, write),
            *model_blocks.variable_table(spec, write, start),
        )
        system = "The ratio system" if self.model.ratios else "The system"
        parts: tuple[tuple[str, str, Iterable[Block]], ...] = (
            ("failures", "Failed checks", (self.listing(v.diagnostic()) for v in report.failures)),
            ("parameters", "Parameters", model_blocks.parameter_table(spec, write, start)),
            ("levels", "The model in levels", levels),
            ("accounts", "Accounts", matrices),
            ("functions", "Behavioural functions", self.functions()),
            ("flows", "Flows at the start", self.attempt(self.sankey)),
            ("checks", "Checks", self.checks()),
            ("system", system, self.derived(logs=False)),
            ("logs", "Log dynamics", self.derived(logs=True)),
            ("equilibria", "Equilibria and stability", self.attempt(self.equilibria)),
            ("figures", "Figures", self.figures()),
        )
        for key, title, blocks in parts:
            if made := tuple(blocks):
                yield Section(key, title, made)

    def listing(self, problem: object) -> Listing:
        """A report is passed around, so it does not say which folder a file lies in."""
        text = str(problem)
        for source in sorted(self.spec.sources, key=lambda source: -len(str(source.path))):
            text = text.replace(str(source.path), source.path.name)
        return Listing(text)

    def attempt(self, make: Callable[[], Iterable[Block]]) -> Iterator[Block]:
        """For what does not apply to every model."""
        try:
            yield from make()
        except KbcError as error:
            reason = sentence(error.diagnostics[0].message)
            yield Paragraph(prose(f"Not shown: {reason}"), is_notice=True)

    def checks(self) -> Iterator[Block]:
        yield from findings(self.spec, self.compilation.report, self.write)
        yield from map(self.listing, self.compilation.cautions)

    def functions(self) -> Iterator[Block]:
        yield from model_blocks.function_equations(self.spec, self.write)
        if found := list(curves(self.model, self.start)):
            shown = found[:MOST_CURVES]
            which = "The behavioural functions" if found == shown else f"The first {len(shown)}"
            words = (f"{which}. A dot marks the value at ", *_AT_START, ".")
            drawing = draw_curves(shown, self.model, self.write.show)
            sheets = [curve_sheet(shown, self.model)]
            yield self.gallery.keep(self.gallery.claim("functions"), drawing, sheets, words)

    def sankey(self) -> Iterator[Block]:
        if not self.model.transactions:
            return
        flows, are_shares = flows_at_start(self.model, self.start)
        if not flows:
            raise RunError(Diagnostic("every flow is zero at t = 0"))
        measure = "as shares of all payments" if are_shares else f"per {self.model.time_unit}"
        rows = self.model.transactions.values()
        is_random = any(payment.flow.has_shocks for row in rows for payment in row.payments)
        words = (
            "Transactions at ",
            *_AT_START,
            f", {measure}{', between shocks' * is_random}. An account with a surplus pays it into "
            "the financial balance, and one with a deficit draws on that.",
        )
        drawing = draw_sankey(with_few_rows(flows), self.model.sectors, "%" * are_shares)
        yield self.gallery.keep(self.gallery.claim("flows"), drawing, [flow_sheet(flows)], words)

    def derived(self, logs: bool) -> Iterator[Block]:
        def blocks() -> Iterator[Block]:
            for each in derived_sections(self.compilation.derivation, self.write.show):
                if each.key.startswith("logs") == logs and each.key != "functions":
                    yield Equations(each.key, _TITLES.get(each.key, each.title), each.lines)

        return self.attempt(blocks)

    @cached_property
    def may_run(self) -> bool:
        try:
            self.compilation.require_proofs(self.runner.unchecked)
            _ = self.compilation.derivation
        except CheckError:
            return False
        return True

    def held_back(self) -> Paragraph:
        words = "Not computed, because a check fails."
        if not (self.runner.unchecked or self.failed_rules & _NEVER_WAIVED):
            words += " `--unchecked` waives the proofs."
        return Paragraph(prose(words), is_notice=True)

    def equilibria(self) -> Iterable[Block]:
        if not self.may_run:
            return [self.held_back()]
        return stability_blocks(self.compilation.derivation, self.write)

    def figures(self) -> Iterator[Block]:
        # A declared figure may set the values that the spec has wrong.
        if not self.may_run or (self.failed_rules & _NEVER_WAIVED and not self.declared):
            yield self.held_back()
            return
        system = self.compilation.derivation.system
        figures = self.declared or tuple(default_figures(self.spec, system))
        for number, figure in enumerate(figures, 1):
            self.runner.say(f"figure {number} of {len(figures)}: {figure.name}")
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", KbcWarning)
                blocks = self.figure(self.sized(figure))
            yield from blocks
            messages = (str(w.message) for w in caught if issubclass(w.category, KbcWarning))
            for message in dict.fromkeys(messages):
                yield self.listing(message if "warning: " in message else f"warning: {message}")
                if message not in self._warned:
                    self._warned.add(message)
                    warnings.warn(message, KbcWarning, stacklevel=2)

    def figure(self, figure: Figure) -> list[Block]:
        try:
            outcomes = self.runner.outcomes(figure)
            drawing = draw_figure(figure, outcomes, self.compilation.derivation)
        except KbcError as error:
            words = f"the figure `{figure.name}` cannot be drawn"
            first, *others = error.diagnostics
            cause = replace(first, message=f"{words}: {first.message}")
            if figure.place and (first.place is None or first.place.file == "--set"):
                cause = replace(cause, place=figure.place)
            elif figure.place:
                cause = replace(cause, related=(*cause.related, (figure.place, "the figure")))
            self.problems += [cause, *others]
            notice = Paragraph(prose(f"T{words[1:]}."), is_notice=True)
            return [notice, *map(self.listing, (cause, *others))]
        stem = self.gallery.stems.get(figure.name) or self.gallery.claim(figure.name)
        text = caption(figure, outcomes, self.write)
        return [self.gallery.keep(stem, drawing, figure_sheets(figure, outcomes), text)]
