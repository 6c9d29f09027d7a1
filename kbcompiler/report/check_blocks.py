"""Every check, with its verdict."""

from __future__ import annotations

from collections.abc import Iterator

from kbcompiler.checks.report import Report
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.report.document import Finding, Findings, Math, Text, joined, prose
from kbcompiler.report.typesetting import Typesetter
from kbcompiler.spec.records import Spec

_CLAIMS = {
    Rule.TRANSACTION_ROWS: "each row sums to zero",
    Rule.BALANCE_ROWS: "each claim is someone's liability",
    Rule.HIDDEN_EQUATIONS: "a row that sums to zero at the start stays so",
    Rule.SECTOR_BUDGETS: "each sector's transactions pay for its financial assets",
    Rule.REAL_ASSETS: "each is paid for on the capital account",
    Rule.RANGES: "each value lies in its range",
    Rule.WELL_POSEDNESS: "advisory",
}


def findings(spec: Spec, report: Report, write: Typesetter) -> Iterator[Findings]:
    for rule, verdicts in report.by_rule().items():
        title = ": ".join(filter(None, (rule.value.capitalize(), _CLAIMS.get(rule))))
        name = "check_" + rule.name.lower()
        yield Findings(name, title, tuple(_of_rule(spec, rule, verdicts, write)))


def _of_rule(
    spec: Spec, rule: Rule, verdicts: list[Verdict], write: Typesetter
) -> Iterator[Finding]:
    """What failed comes first; what was proved with nothing to add shares one line."""
    bare: list[Text] = []
    for verdict in sorted(verdicts, key=lambda verdict: not verdict.fails):
        identity = spec.identities.get(verdict.subject) if rule is Rule.IDENTITIES else None
        details = [prose(step) for step in (verdict.message, *verdict.argument) if step]
        subject: Text = (verdict.subject,)
        if rule is Rule.RANGES and verdict.subject in spec.parameters:
            subject = (write.name(verdict.subject),)
        if verdict.residual is not None:
            details.append(("Residual: ", Math(write.show(verdict.residual))))
        if identity:
            yield Finding(verdict.status, subject, tuple(details), write.claim(identity))
        elif len(verdicts) == 1 and verdict.message and verdict.place is None:
            yield Finding(verdict.status, details[0], tuple(details[1:]))
        elif details or verdict.status is not Status.PROVED:
            yield Finding(verdict.status, subject, tuple(details))
        else:
            bare.append(subject)
    if bare:
        yield Finding(Status.PROVED, joined(bare))


def summary(report: Report) -> str:
    binding = [verdict for verdict in report.verdicts if not verdict.advisory]
    counts = {status: sum(v.status is status for v in binding) for status in Status}
    if counts[Status.PROVED] == len(binding):
        return f"All {len(binding)} checks are proved."
    order = (Status.REFUTED, Status.UNDECIDED, Status.PROVED, Status.NOT_CHECKED)
    parts = [f"{counts[status]} {status}" for status in order if counts[status]]
    return f"Of {len(binding)} checks: {', '.join(parts)}."
