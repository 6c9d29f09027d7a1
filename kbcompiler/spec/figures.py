"""The `figures` section -> Figures, with every name held to its declaration."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from kbcompiler.diagnostics import Place, Problems, listing
from kbcompiler.spec.figure_records import Figure, Kind, Panel, Run
from kbcompiler.spec.figure_values import read_ends, read_grid, read_horizon, read_whole
from kbcompiler.spec.inheriting import INHERITED, read_formula
from kbcompiler.spec.records import Spec
from kbcompiler.spec.scopes import CONSTANT, VARYING, Resolver
from kbcompiler.spec.tokens import respell
from kbcompiler.spec.tree import Items, Scalar, Table

BASELINE = "baseline"
"""In a list of runs, the spec as it stands."""

_OWN_KEYS: dict[Kind, tuple[str, ...]] = {
    "trajectory": ("right", "compare", "until", "seed", "paths"),
    "phase": ("compare", "until", "seed", "paths"),
    "sweep": ("event", "mean", "compare", "until", "seed", "paths"),
    "bifurcation": ("show",),
}
_MOST = {"panels": 12, "columns": 4, "compare": 7, "trajectory": 7, "right": 3}
"""More than this would not be legible."""


def read_figures(spec: Spec) -> tuple[Figure, ...]:
    problems = Problems()
    figures = _Reader(spec, Resolver(spec, problems)).figures()
    problems.raise_any()
    return figures


def check_figures(spec: Spec, resolver: Resolver) -> None:
    _Reader(spec, resolver).figures()


def layered(base: Mapping[str, str], top: Mapping[str, str]) -> dict[str, str]:
    """Settings over settings: `inherited` in the upper stands for the lower."""
    both = {n: respell(top[n], {INHERITED: f"({base[n]})"}) for n in top if n in base}
    return {**base, **top, **both}


def _over(base: Run, run: Run) -> Run:
    return Run(
        run.label,
        run.scenario or base.scenario,
        layered(base.settings, run.settings),
        run.until or base.until,
        base.seed if run.seed is None else run.seed,
        run.paths or base.paths,
    )


class _Reader:
    def __init__(self, spec: Spec, resolver: Resolver) -> None:
        self.spec, self.resolver, self.complain = spec, resolver, resolver.complain
        self.variables = [*spec.stocks, *spec.definitions]

    def figures(self) -> tuple[Figure, ...]:
        section = self.spec.figures
        entries = section.tables() if isinstance(section, Table) else ()
        return tuple(self.figure(key, entry) for key, entry in entries)

    def figure(self, key: Scalar, entry: Table) -> Figure:
        shared = self.run(entry)
        columns = self.runs(entry, "columns")
        listed = self.entries(entry, "panels")
        for kind in _OWN_KEYS if listed else ():
            if pair := entry.pairs.get(kind):
                message = f"`{key.text}` has both `panels` and `{kind}`"
                self.complain(message, pair.key.place, f"move `{kind}` into a panel of its own")
        panels = []
        for title, own in listed or [(key, entry)]:
            if panel := self.panel(title, own, entry):
                for column in columns or [Run()]:
                    base = _over(_over(shared, self.run(own)), column)
                    runs = tuple(_over(base, run) for run in panel.runs)
                    heading = title.text if listed else ""
                    panels.append(replace(panel, title=heading, column=column.label, runs=runs))
        return Figure(key.text, entry.text("doc"), tuple(panels), len(columns), key.place)

    def panel(self, key: Scalar, own: Table, figure: Table) -> Panel | None:
        kinds = [kind for kind in _OWN_KEYS if kind in own.pairs]
        if len(kinds) != 1:
            if kinds:
                message = f"`{key.text}` is more than one kind of figure: {listing(kinds)}"
                self.complain(message, key.place, "put each under `panels`, with a title")
            elif not own.damaged:
                hint = f"give it {listing(_OWN_KEYS, 'or')}"
                self.complain(f"`{key.text}` does not say what to draw", key.place, hint)
            return None
        kind = kinds[0]
        for name, pair in own.pairs.items():
            users = [other for other, keys in _OWN_KEYS.items() if name in keys]
            if users and kind not in users:
                hint = f"remove it; it goes with {listing(users, 'or')}"
                self.complain(f"`{name}` has no effect on a `{kind}`", pair.key.place, hint)
        inherited = {name: pair for name, pair in figure.pairs.items() if name in _OWN_KEYS[kind]}
        if own.pairs.keys() & {"event", "mean"}:
            inherited = {n: pair for n, pair in inherited.items() if n not in ("event", "mean")}
        entry = replace(own, pairs=inherited | own.pairs)
        panel = Panel(kind, runs=tuple(self.runs(entry, "compare")) or (Run(),))
        if kind in ("sweep", "bifurcation"):
            return self.sweep(panel, entry) if kind == "sweep" else self.bifurcation(panel, entry)
        drawn = self.names(entry, kind)
        if not drawn or (kind == "phase" and len(drawn) != 2):
            count = "two variables" if kind == "phase" else "a variable"
            hint = f"write `{kind}: [{', '.join((self.variables * 2)[:2])}]`"
            self.complain(f"`{kind}` needs {count}", entry.pairs[kind].value.place, hint)
        return replace(panel, variables=drawn, right=self.names(entry, "right"))

    def sweep(self, panel: Panel, entry: Table) -> Panel:
        known = [*self.spec.parameters, *self.variables]
        varied = {}
        for key, source in self.varied(entry, "sweep", 2, known, "a parameter or a variable"):
            with self.resolver.problems.gathering():
                varied[key.text] = read_grid(key.text, source)
        if len(varied) == 2 and len(panel.runs) > 1:
            place = entry.pairs["compare"].key.place
            self.complain("heat maps cannot share their axes", place, "use `columns` instead")
        events, place = self.spec.events, entry.pairs["sweep"].key.place
        event, mean = entry.scalar("event"), self.names(entry, "mean")
        if event and mean:
            self.complain("a sweep shows an `event` or a `mean`, not both", event.place, "keep one")
        elif event:
            self.require(event, events, "an event", "declare it under `events`")
        elif not mean and len(events) != 1 and not entry.damaged:
            hint = f"add `event:` with {listing(events, 'or')}"
            if not events:
                hint = "declare one under `events`, or average a variable with `mean: NAME`"
            self.complain("this sweep does not say which event to count", place, hint)
        chosen = None if mean else event.text if event else next(iter(events), None)
        return replace(panel, varied=varied, variables=mean, event=chosen)

    def bifurcation(self, panel: Panel, entry: Table) -> Panel:
        varied = {}
        for key, source in self.varied(entry, panel.kind, 1, self.spec.parameters, "a parameter"):
            with self.resolver.problems.gathering():
                varied[key.text] = read_ends(key.text, source)
        return replace(panel, varied=varied, variables=self.names(entry, "show"))

    def varied(
        self, entry: Table, kind: str, most: int, known: Collection[str], role: str
    ) -> list[tuple[Scalar, Scalar]]:
        table = entry.table(kind)
        if not 1 <= len(table.pairs) <= most:
            message = f"a `{kind}` varies {'one or two names' if most > 1 else 'one parameter'}"
            self.complain(message, entry.pairs[kind].key.place, "give others a value under `set`")
        for key, _ in table.tables():
            self.require(key, known, role, "`kbc check` lists the model's names")
        return [(key, source) for key, each in table.tables() if (source := each.scalar("is"))]

    def run(self, entry: Table, label: str = "") -> Run:
        run = Run(label, settings=self.settings(entry.table("set")))
        if scenario := entry.scalar("scenario"):
            self.require(scenario, self.spec.scenarios, "a scenario", "add it to `scenarios`")
            run = replace(run, scenario=scenario.text)
        gathering = self.resolver.problems.gathering
        with gathering():
            if source := entry.scalar("until"):
                run = replace(run, until=read_horizon(source))
        with gathering():
            if source := entry.scalar("seed"):
                run = replace(run, seed=read_whole("seed", source, 0, 2**64 - 1))
        with gathering():
            if source := entry.scalar("paths"):
                run = replace(run, paths=read_whole("paths", source, 1, 10**9))
        return run

    def runs(self, entry: Table, key: str) -> list[Run]:
        """An entry with no keys is the scenario of its own name."""
        found, scenarios = [], self.spec.scenarios
        for label, own in self.entries(entry, key):
            run = self.run(own, label.text)
            if not own.pairs and not own.damaged:
                hint = f"add it to `scenarios`; `{BASELINE}` is the spec as it stands"
                self.require(label, [*scenarios, BASELINE], "a scenario", hint)
                run = replace(run, scenario=label.text if label.text in scenarios else None)
            found.append(run)
        return found

    def settings(self, table: Table) -> dict[str, str]:
        spec, found = self.spec, {}
        for key, entry in table.tables():
            known = [*spec.parameters, *self.variables]
            hint = "`kbc check` lists the model's names"
            source = entry.scalar("is")
            if source and self.require(key, known, "a parameter or a variable", hint):
                scope = CONSTANT if key.text in spec.parameters else VARYING
                if key.text in spec.parameters or key.text in spec.initial:
                    scope = replace(scope, arguments=(INHERITED,))
                with self.resolver.problems.gathering():
                    formula = read_formula(source, own_balance="balance" in spec.functions)
                    self.resolver.formula(formula, scope)
                    found[key.text] = formula.text
        return found

    def names(self, entry: Table, key: str) -> tuple[str, ...]:
        value = entry.get(key)
        items = value.items if isinstance(value, Items) else (value,)
        words = [item for item in items if isinstance(item, Scalar)]
        self.limit(key, [word.place for word in words])
        for word in words:
            hint = "to draw an expression, give it a name under `auxiliaries`"
            self.require(word, self.variables, "a variable", hint)
        return tuple(word.text for word in words)

    def entries(self, entry: Table, key: str) -> list[tuple[Scalar, Table]]:
        found = list(entry.table(key).tables())
        self.limit(key, [label.place for label, _ in found])
        return found

    def limit(self, key: str, places: Sequence[Place]) -> None:
        if len(places) > (most := _MOST.get(key, len(places))):
            message = f"`{key}` passes the limit of {most} entries"
            self.complain(message, places[most], "split the figure in two")

    def require(self, word: Scalar, known: Collection[str], role: str, otherwise: str) -> bool:
        if word.text not in known:
            hint = otherwise
            if word.text.replace("_", "").isalnum():
                hint = self.resolver.suggest(word.text, known, otherwise)
            self.complain(f"`{word.text}` is not {role}", word.place, hint)
        return word.text in known
