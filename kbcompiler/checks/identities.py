"""Rule 5: every entry of `identities`."""

from __future__ import annotations

from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Verdict


def check_identities(judge: Judge) -> list[Verdict]:
    return [
        judge.decide(
            Claim(
                Rule.IDENTITIES,
                identity.name,
                identity.gap,
                excess="the left side exceeds the right by",
                shortfall="the right side exceeds the left by",
                place=identity.place,
                hint="an identity must hold at every state, and for every value of the parameters",
            )
        )
        for identity in judge.model.identities.values()
    ]
