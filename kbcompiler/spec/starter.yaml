kbc: 1
title: A growing economy with bank loans
doc: >
  Firms invest more than they earn and borrow the difference; households hold the deposits that the
  loans create. Debt settles at a steady share of output. The values are illustrative.

# Constants. Change one for a single run with `--set r=0.05`; it is held to its range.
parameters:
  nu:    {value: 3,    range: "(0, inf)", unit: year,   doc: Capital-to-output ratio}
  delta: {value: 0.04, range: [0, 1],     unit: 1/year, doc: Depreciation rate}
  r:     {value: 0.02, range: [0, 1],     unit: 1/year, doc: Interest rate}
  omega: {value: 0.78, range: [0, 1],     doc: Wage share}

# Behaviour. Inside {...}, an expression that holds a comma needs quotes.
functions:
  kappa(x): {is: "clip(0.2 + 0.2*x, 0, 0.4)", doc: Investment share at profit share x}

# Levels that accumulate. Each has one law: `rate`, `growth`, or `d` for one with shocks.
stocks:
  K: {rate: I - delta*K, positive: true, unit: USD, doc: Capital}
  D: {rate: I - Pi, doc: Loans to firms}
  M: {rate: balance(households), doc: Households' deposits}

# Definitions, in any order.
flows:
  Y:  {is: K/nu,          doc: Output}
  W:  {is: omega*Y,       doc: Wages}
  Pi: {is: Y - W - r*D,   doc: Profit}
  I:  {is: kappa(Pi/Y)*Y, doc: Investment}
  C:  {is: Y - I,         doc: Consumption}

# The accounts, which `kbc check` proves. Assets and receipts are positive.
sectors: [households, firms, banks]

balance_sheet:
  Capital:  {firms: K, kind: real, built_by: [Investment, Depreciation]}
  Deposits: {households: M, banks: -M}
  Loans:    {firms: -D, banks: D}

transactions:
  Consumption:  {households: -C, firms.current: C}
  Investment:   {firms.current: I, firms.capital: -I}
  Depreciation: {firms.current: -delta*K, firms.capital: delta*K}
  Wages:        {households: W, firms.current: -W}
  Interest:     {firms.current: -r*D, banks: r*D}
  Bank profits: {households: r*D, banks: -r*D}

# What is simulated. `kbc derive` finds the equations of these ratios from the levels above.
ratios:
  d: {is: D/Y, doc: Debt over output}

# Values at t = 0, of ratios or of stocks. The rest are solved for.
initial: {d: 1, K: 300, M: D}

simulation: {until: 100, dt: 0.1}
