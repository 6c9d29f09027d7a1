"""The transactions at t = 0, as numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from kbcompiler.diagnostics import Diagnostic, RunError, listing
from kbcompiler.model.levels import Model
from kbcompiler.model.numeric import Point
from kbcompiler.report.data import Sheet, words
from kbcompiler.report.start_values import StartValues, evaluated

BALANCE = "Financial balance"
_NEGLIGIBLE = 1e-9
_MOST_ROWS = 20


@dataclass(frozen=True)
class Flow:
    """What an account receives in a row; a payment is negative. `row` is None for the balance."""

    row: str | None
    account: str
    value: float


def flows_at_start(model: Model, start: StartValues) -> tuple[list[Flow], bool]:
    """The flows, and whether they are percentages, because `initial` leaves the scale open."""
    if (flows := _flows(model, start.point({}))) is not None:
        return flows, False
    first, second = (_shares(_flows(model, point) or []) for point in start.two_scales())
    pairs = zip(first, second, strict=False)
    if (
        first
        and len(first) == len(second)
        and all(math.isclose(a.value, b.value) for a, b in pairs)
    ):
        return first, True
    needed = f": `initial` does not determine {listing(start.free)}" if start.free else ""
    raise RunError(Diagnostic(f"the flows have no value at t = 0{needed}"))


def _flows(model: Model, point: Point) -> list[Flow] | None:
    """Each account's surplus is paid into the balance, and its deficit drawn from it."""
    flows = []
    balances: dict[str, dict[str, float]] = {sector: {} for sector in model.sectors}
    for row in model.transactions.values():
        for payment in row.payments:
            if (value := evaluated(point, payment.flow.dt)) is None:
                return None
            account = ".".join(filter(None, (payment.sector, payment.account)))
            flows.append(Flow(row.name, account, value))
            balances[payment.sector][account] = balances[payment.sector].get(account, 0) - value
    accounts = {name: value for sector in balances.values() for name, value in sector.items()}
    flows += [Flow(None, account, value) for account, value in accounts.items()]
    least = _NEGLIGIBLE * max((abs(flow.value) for flow in flows), default=0)
    return [flow for flow in flows if abs(flow.value) > least]


def _shares(flows: list[Flow]) -> list[Flow]:
    total = sum(abs(flow.value) for flow in flows if flow.row is not None) / 2
    return [replace(flow, value=100 * flow.value / total) for flow in flows]


def with_few_rows(flows: list[Flow]) -> list[Flow]:
    """For drawing: the smaller rows as one, with each account's payments and receipts apart."""
    sizes: dict[str | None, float] = defaultdict(float)
    for flow in flows:
        sizes[flow.row] += abs(flow.value)
    if len(sizes) <= _MOST_ROWS + 2:
        return flows
    kept = {None, *sorted(sizes, key=sizes.__getitem__)[-_MOST_ROWS:]}
    rest: dict[tuple[str, bool], float] = defaultdict(float)
    for flow in flows:
        if flow.row not in kept:
            rest[flow.account, flow.value > 0] += flow.value
    others = f"{len(sizes.keys() - kept)} smaller rows"
    merged = [Flow(others, account, value) for (account, _), value in rest.items()]
    return [flow for flow in flows if flow.row in kept] + merged


def flow_sheet(flows: list[Flow]) -> Sheet:
    rows = [(words(flow.row or BALANCE), words(flow.account), flow.value) for flow in flows]
    return ["row", "account", "received"], rows
