"""Matrices and verdicts for a terminal."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from kbcompiler.checks.matrices import Matrix
from kbcompiler.checks.report import Report, worst
from kbcompiler.checks.verdict import Status, Verdict
from kbcompiler.diagnostics import printable
from kbcompiler.model.parts import Dynamics
from kbcompiler.render.notation import Notation

_STYLES = {
    Status.PROVED: "green",
    Status.REFUTED: "bold red",
    Status.UNDECIDED: "bold yellow",
    Status.NOT_CHECKED: "yellow",
}
_MOST_NAMED = 12
_GUTTER = 3


def _plain(text: str, style: str = "") -> Text:
    """Never markup, whatever a label holds."""
    return Text(printable(text), style)


def print_checks(
    console: Console, model: Dynamics, matrices: Iterable[Matrix], report: Report
) -> None:
    show = Notation(model.order)
    for matrix in matrices:
        console.print(_matrix_view(matrix, show, console.width))
        console.print()
    for line in _verdict_lines(report, console.width):
        console.print(line, soft_wrap=True)
    console.print()
    console.print(conclusion(model.name, report), soft_wrap=True)


def _matrix_view(matrix: Matrix, show: Notation, width: int) -> RenderableType:
    """A table if no word need be broken in it, and otherwise a list."""
    rows = [
        [row.label, *(show(row.cells[c]) if c in row.cells else "" for c in matrix.columns)]
        for row in matrix.rows
    ]
    heads = ["", *matrix.columns]
    columns = list(zip(heads, *rows, strict=True))
    least = [max((cell_len(w) for c in column for w in c.split()), default=1) for column in columns]
    least[0] = max(least[0], min(width // 4, max(map(cell_len, columns[0]))))
    widths = [max(map(cell_len, column)) for column in columns]
    room = width - _GUTTER * (len(columns) - 1)
    if sum(least) > room:
        return _matrix_list(matrix, rows)
    while sum(widths) > room:
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    table = Table(
        title=_plain(matrix.title, "bold"),
        title_justify="left",
        box=box.HORIZONTALS,
        show_edge=False,
        pad_edge=False,
    )
    for head, size in zip(heads, widths, strict=True):
        table.add_column(_plain(head), justify="right" if head else "left", width=size)
    for row, cells in zip(matrix.rows, rows, strict=True):
        if row.is_total:
            table.add_section()
        table.add_row(*map(_plain, cells), end_section=row.is_total)
    return table


def _matrix_list(matrix: Matrix, rows: Iterable[list[str]]) -> Text:
    lines = [matrix.title]
    for label, *cells in rows:
        lines.append(f"  {label}")
        lines += [f"    {c}: {cell}" for c, cell in zip(matrix.columns, cells, strict=True) if cell]
    return _plain("\n".join(lines))


def _verdict_lines(report: Report, width: int) -> Iterator[Text]:
    yield _plain("Checks", "bold")
    for rule, verdicts in report.by_rule().items():
        if verdicts[0].advisory:
            for verdict in verdicts:
                detail = ": ".join(filter(None, (verdict.subject, verdict.message)))
                yield _line(verdict.status, f"{rule} (advisory), {detail}", width)
                yield from (_line(None, step, width) for step in verdict.argument)
            continue
        status = worst(verdicts)
        yield _line(status, f"{rule}: {_subjects(verdicts, status)}", width)
        for verdict in verdicts:
            if verdict.message and not verdict.fails and len(verdicts) > 1:
                mark = None if verdict.status is status else verdict.status
                yield _line(mark, _detail(verdict), width)


def _detail(verdict: Verdict) -> str:
    stands_alone = verdict.place is None or verdict.message.startswith(f"{verdict.subject}:")
    return verdict.message if stands_alone else f"{verdict.subject}: {verdict.message}"


def _subjects(verdicts: list[Verdict], status: Status) -> str:
    if len(verdicts) == 1 and verdicts[0].message and not verdicts[0].fails:
        return _detail(verdicts[0])
    names = list(dict.fromkeys(v.subject for v in verdicts if v.status is status))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _line(status: Status | None, text: str, width: int) -> Text:
    label = f"  {status or '':<12}"
    indent = " " * (len(label) + 2)
    rows = textwrap.wrap(text, max(40, width - len(indent)), break_long_words=False)
    start = _plain(label, _STYLES[status]) if status else _plain(indent)
    return Text.assemble(start, _plain(f"\n{indent}".join(rows)))


def conclusion(name: str, report: Report) -> Text:
    if report.ok:
        skipped = any(v.status is Status.NOT_CHECKED and not v.advisory for v in report.verdicts)
        rest = ", apart from what is marked as not checked" if skipped else ""
        return _plain(f"{name}: proved{rest}.", "bold green")
    counts = Counter(verdict.status for verdict in report.failures)
    return _plain(f"{name}: {', '.join(f'{n} {s}' for s, n in counts.items())}.", "bold red")
