"""Random economies whose accounts are consistent by construction, as spec documents.

Each payment is entered in the payer's and the receiver's columns, and the laws of the financial
stocks are then written out from those columns, so the compiler has to match laws with matrices.
"""

from __future__ import annotations

import random
from collections import defaultdict
from typing import Any

import yaml

Document = dict[str, Any]
STOCKS_PER_INDUSTRY = 3
_SHARED_STOCKS = 2


def economy(industries: int, seed: int = 0) -> Document:
    """Households, banks and trading industries, each with capital, deposits and loans."""
    builder = _Builder(industries, random.Random(seed))
    for index in range(industries):
        builder.add_industry(index)
    return builder.finished()


def economy_of(stocks: int, seed: int = 0) -> Document:
    industries, rest = divmod(stocks - _SHARED_STOCKS, STOCKS_PER_INDUSTRY)
    if rest or industries < 1:
        raise ValueError(f"an economy has {_SHARED_STOCKS} + {STOCKS_PER_INDUSTRY}*n stocks")
    return economy(industries, seed)


def as_text(document: Document) -> str:
    return yaml.safe_dump(document, sort_keys=False, width=100)


class _Builder:
    def __init__(self, industries: int, source: random.Random) -> None:
        self.industries, self.source = industries, source
        self.receipts: dict[str, list[str]] = defaultdict(list)
        self.spec: Document = {
            "parameters": {"r": 0.03, "delta": 0.04, "sigma": 0.01, "nu": 3, "inflation": 0.02},
            "functions": {"kappa(x)": "clip(0.1 + 0.3*x, 0.05, 0.3)"},
            "brownians": ["dW"],
            "jumps": {"dN": {"intensity": 0.1, "marks": {"J": "uniform(0, 0.2)"}}},
            "stocks": {"p": {"d": "inflation*p*dt + sigma*p*dW", "positive": True}},
            "flows": {},
            "sectors": ["households", "banks"],
            "balance_sheet": {},
            "transactions": {},
            "ratios": {},
            "initial": {"p": 1},
            "simulation": {"until": 20, "dt": 0.1},
        }

    def share(self, name: str, low: float, high: float) -> str:
        value = round(self.source.uniform(low, high), 3)
        self.spec["parameters"][name] = {"value": value, "range": [0, 1]}
        return name

    def pay(self, row: str, payer: str, receiver: str, amount: str, increment: str = "dt") -> None:
        """`amount` is a product, so a sign may be put before it."""
        cell = amount if increment == "dt" else f"{amount}*{increment}"
        self.spec["transactions"][row] = {payer: f"-{cell}", receiver: cell}
        self.receipts[payer.partition(".")[0]].append(f"- {amount}*{increment}")
        self.receipts[receiver.partition(".")[0]].append(f"+ {amount}*{increment}")

    def add_industry(self, i: int) -> None:
        spec, firm = self.spec, f"firms_{i}"
        current, capital = f"{firm}.current", f"{firm}.capital"
        spec["sectors"].append(firm)
        spec["flows"] |= {
            f"Y_{i}": f"p*K_{i}/nu",
            f"W_{i}": f"{self.share(f'omega_{i}', 0.6, 0.7)}*Y_{i}",
            f"Pi_{i}": f"Y_{i} - W_{i} - r*L_{i}",
            f"I_{i}": f"kappa(Pi_{i}/Y_{i})*Y_{i}",
            f"C_{i}": f"Y_{i} - I_{i}",
        }
        self.pay(f"Consumption {i}", "households", current, f"C_{i}")
        self.pay(f"Investment {i}", capital, current, f"I_{i}")
        self.pay(f"Depreciation {i}", current, capital, f"delta*p*K_{i}")
        self.pay(f"Wages {i}", current, "households", f"W_{i}")
        self.pay(f"Interest {i}", current, "banks", f"r*L_{i}")
        self.pay(f"Dividends {i}", current, "households", self._dividends(i))
        if i:
            supplier = f"firms_{self.source.randrange(i)}.current"
            inputs = f"{self.share(f'inputs_{i}', 0.01, 0.05)}*Y_{i}"
            self.pay(f"Inputs {i}", current, supplier, inputs)
        borrowing = f"{self.share(f'zeta_{i}', 0.2, 0.5)}*I_{i}*dt"
        if self.source.random() < 0.5:
            self.pay(f"Write-offs {i}", "banks", capital, f"J*L_{i}", "dN")
            borrowing += f" - J*L_{i}*dN"
        spec["stocks"] |= {
            f"K_{i}": {"rate": f"I_{i}/p - delta*K_{i}", "positive": True},
            f"L_{i}": {"d": borrowing},
        }
        spec["balance_sheet"] |= {
            f"Capital {i}": {
                firm: f"p*K_{i}",
                "kind": "real",
                "price": "p",
                "built_by": [f"Investment {i}", f"Depreciation {i}"],
            },
            f"Deposits {i}": {firm: f"M_{i}", "banks": f"-M_{i}"},
            f"Loans {i}": {firm: f"-L_{i}", "banks": f"L_{i}"},
        }
        spec["ratios"] |= {f"m_{i}": f"M_{i}/Y_{i}", f"ell_{i}": f"L_{i}/Y_{i}"}
        spec["initial"] |= {f"m_{i}": 0.3, f"ell_{i}": 0.5}
        if i:
            spec["ratios"][f"size_{i}"] = f"K_{i}/K_0"
            spec["initial"][f"size_{i}"] = round(self.source.uniform(0.5, 2), 2)

    def _dividends(self, i: int) -> str:
        forms = [f"Pi_{i}", f"max(Pi_{i}, 0)", f"M_{i}", f"Y_{i}*tanh(M_{i}/Y_{i})"]
        return f"{self.share(f'payout_{i}', 0.2, 0.4)}*{self.source.choice(forms)}"

    def finished(self) -> Document:
        spec = self.spec
        for i in range(self.industries):
            borrowing = spec["stocks"][f"L_{i}"]["d"]
            spec["stocks"][f"M_{i}"] = {"d": " ".join([borrowing, *self.receipts[f"firms_{i}"]])}
        spec["stocks"]["M"] = {"d": " ".join(self.receipts["households"])}
        spec["balance_sheet"]["Households' deposits"] = {"households": "M", "banks": "-M"}
        spec["initial"] |= {"K_0": 300, "M": 0}
        return spec
