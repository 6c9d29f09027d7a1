"""Equilibria and their stability."""

from __future__ import annotations

from collections.abc import Iterator

from kbcompiler.analysis.equilibria import Equilibrium, equilibria
from kbcompiler.derive.derivation import Derivation
from kbcompiler.report.document import (
    Block,
    Code,
    Math,
    Paragraph,
    Row,
    Table,
    Text,
    joined,
    prose,
)
from kbcompiler.report.typesetting import Typesetter


def stability_blocks(derivation: Derivation, write: Typesetter) -> Iterator[Block]:
    """A column for each equilibrium."""
    found = equilibria(derivation)
    if found:
        rows: dict[Text, list[Text]] = {("Stability",): [(each.stability,) for each in found]}
        for name in found.variables:
            rows[(write.name(name),)] = [write.number(each.state[name]) for each in found]
        spectra = [list(_eigenvalues(each, write)) for each in found]
        table = [Row((head, *cells)) for head, cells in rows.items()]
        for index in range(max(map(len, spectra))):
            cells = [spectrum[index] if index < len(spectrum) else () for spectrum in spectra]
            table.append(Row((("Eigenvalues" * (index == 0),), *cells)))
        if any(each.period for each in found):
            head = (f"Period ({found.time_unit})",)
            table.append(Row((head, *(write.number(each.period) for each in found))))
        header = ((), *((f"No. {number}",) for number in range(1, len(found) + 1)))
        yield Table("equilibria", "", header, tuple(table), "l" + "r" * len(found))
    else:
        yield Paragraph(("No equilibrium was found.",))
    for number, each in enumerate(found, 1):
        if remarks := joined(_remarks(each), " "):
            yield Paragraph((f"No. {number}. ", *remarks))
    for note in found.notes:
        yield Paragraph(prose(note))


def _eigenvalues(equilibrium: Equilibrium, write: Typesetter) -> Iterator[Text]:
    """A complex pair takes one line."""
    for value in equilibrium.eigenvalues:
        real, imaginary = (write.show.inexact(part)[0] for part in (value.real, value.imag))
        if value.imag >= 0:
            yield (Math(rf"{real} \pm {imaginary}\,\mathrm{{i}}" if value.imag else real),)


def _remarks(equilibrium: Equilibrium) -> Iterator[Text]:
    if equilibrium.dimension:
        yield (f"It is one point of a continuum of dimension {equilibrium.dimension}.",)
    if held := [(Code(f"{call} = {bound}"),) for call, bound in equilibrium.saturated.items()]:
        yield ("Held at a bound: ", *joined(held), ".")
    yield from map(prose, equilibrium.notes)
