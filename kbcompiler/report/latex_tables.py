"""A table as plain `tabular`s, cut so that each fits a page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from kbcompiler.render.equation_layout import latex_width
from kbcompiler.report.document import Code, Math, Row, Table, Text
from kbcompiler.report.latex_text import latex_text

_LINE = 104
"""Letters of small type on a line. `_GUTTER` is the room between two columns."""
_GUTTER = 3
_NARROWEST = 18
_MOST_ROWS = 40


def tabulars(table: Table) -> str:
    """Wide cells wrap. If that is not enough, later columns go into a table of their own."""
    columns = zip(table.header, *(row.cells for row in table.rows), strict=True)
    natural = [max(map(_width, column)) for column in columns]
    pieces = [
        _tabular(table, group, natural, table.rows[first : first + _MOST_ROWS])
        for group in _groups(natural)
        for first in range(0, len(table.rows), _MOST_ROWS)
    ]
    return "\n\n\\medskip\n".join(pieces)


def _width(text: Text) -> int:
    total = 0.0
    for span in text:
        if isinstance(span, Math):
            total += 1.35 * latex_width(span.latex) + 1.2 * sum(map(span.latex.count, "+-"))
        else:
            total += 1.1 * len(span.text) if isinstance(span, Code) else len(span)
    return round(total)


def _groups(natural: Sequence[int]) -> Iterator[list[int]]:
    """The columns of each piece, which all start with the first."""
    group = [0]
    for index in range(1, len(natural)):
        least = sum(min(natural[i], _NARROWEST) + _GUTTER for i in (*group, index))
        if least > _LINE and len(group) > 1:
            yield group
            group = [0]
        group.append(index)
    yield group


def _tabular(table: Table, group: list[int], natural: Sequence[int], rows: Sequence[Row]) -> str:
    widths = {index: min(natural[index], _LINE) for index in group}
    while sum(widths.values()) + _GUTTER * len(group) > _LINE:
        widths[max(group, key=widths.__getitem__)] -= 1
    formats = []
    for index, width in widths.items():
        ragged = "raggedright" if table.align[index] == "l" else "raggedleft"
        wrapping = rf">{{\{ragged}\arraybackslash}}p{{{width / _LINE:.3f}\linewidth}}"
        formats.append(wrapping if width < natural[index] else table.align[index])

    def line(cells: Sequence[Text]) -> str:
        texts = (latex_text(cells[index]).replace(r"\)\({}", " ") for index in group)
        return " & ".join(texts) + r" \\"

    lines = [rf"\begin{{tabular}}{{@{{}}{''.join(formats)}@{{}}}}", r"\toprule", line(table.header)]
    for number, row in enumerate(rows):
        is_ruled = number == 0 or row.is_total or rows[number - 1].is_total
        lines += [r"\midrule"] * is_ruled + [line(row.cells)]
    return "\n".join((*lines, r"\bottomrule", r"\end{tabular}"))
