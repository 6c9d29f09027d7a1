"""What the shocks can reach, at the values that a run is given."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from kbcompiler.runtime.crossings import discontinuities
from kbcompiler.runtime.program import Program
from kbcompiler.runtime.trees import Scope, Tree, evaluate, fold, names_of


class Reach:
    """A zero parameter can switch a shock off, or cut the link that carries it."""

    def __init__(self, program: Program, parameters: Mapping[str, float]) -> None:
        self.program = program
        self.known = dict(parameters)
        self.definitions: dict[str, Tree] = {}
        for name, formula in program.definitions.items():
            tree = self.definitions[name] = self.folded(formula.tree)
            if isinstance(tree, float):
                self.known[name] = tree
        self._uses = {name: names_of(tree) for name, tree in self.definitions.items()}
        self._uses |= {name: names_of(mark.draw.tree) for name, mark in program.marks.items()}
        self._shocked: set[str] = set()
        self.rates: dict[str, Tree] = {}
        for name, law in program.state.items():
            shocks = [self.folded(formula.tree) for formula in law.brownians.values()]
            for jump, formula in law.jumps.items():
                shocks.append(self.folded(("*", program.intensities[jump].tree, formula.tree)))
            if any(shock != 0.0 for shock in shocks):
                self._shocked.add(name)
            self.rates[name] = self.folded((law.log_rate or law.rate).tree)
            self._uses[name] = names_of(self.rates[name], *shocks)

    def folded(self, tree: Tree) -> Tree:
        return fold(tree, self.known)

    def extended(self, scope: Scope, names: Collection[str]) -> dict[str, Any]:
        """As `Program.extended`, but what a zero has cut off may be missing or undefined."""
        values = dict(scope)
        needed = self.needs(names)
        for name in self.program.definitions_for(names):
            if name in needed:
                values[name] = evaluate(self.definitions[name], values)
        return values

    def needs(self, trees: Iterable[Tree]) -> set[str]:
        """Every name that the future of these expressions depends on."""
        pending = names_of(*(t if isinstance(t, str) else self.folded(t) for t in trees))
        found: set[str] = set()
        while pending:
            name = pending.pop()
            if name not in found:
                found.add(name)
                pending += self._uses.get(name, ())
        return found

    def is_certain(self, *trees: Tree) -> bool:
        """Whether these expressions take the same course on every path."""
        return not self.needs(trees) & self._shocked

    def is_smooth(self, event: Tree) -> bool:
        """Whether the event watches no diffusing variable, and no switch lies behind it."""
        program, needed = self.program, self.needs([event])
        watched = names_of(event)
        watched += names_of(*(self.definitions[n] for n in program.definitions_for(watched)))
        if any(program.state[name].brownians for name in watched if name in program.state):
            return False
        formulas = [*program.intensities.values()]
        for name in needed & program.state.keys():
            law = program.state[name]
            formulas += [law.rate, *law.brownians.values(), *law.jumps.values()]
        trees = [self.definitions[name] for name in needed & self.definitions.keys()]
        return not discontinuities([*trees, *(formula.tree for formula in formulas)])

    def certain_state(self) -> list[str]:
        return [name for name in self.program.state if self.is_certain(name)]
