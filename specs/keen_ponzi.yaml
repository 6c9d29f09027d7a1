kbc: 1
extends: keen
title: Keen's debt cycle with Ponzi finance
doc: >
  Firms also borrow to buy existing assets, and the faster the economy grows, the faster this flow
  does. It makes the good equilibrium unstable: a start that converges without speculation (the
  scenario `sober`) now ends in collapse.
  The values and both starts are those of Grasselli and Costa Lima (2012), Mathematics and
  Financial Economics 6, 191-210. That households are the sellers is illustrative.

parameters:
  psi_0: {value: -0.25, range: "(-inf, inf)", unit: 1/year, doc: Floor of the growth of speculation}
  psi_1: {value: 0.25,  range: "[0, inf)",    unit: 1/year, doc: Scale of the growth of speculation}
  psi_2: {value: -0.36, range: "(-inf, inf)", unit: 1,      doc: Exponent at zero growth}
  psi_3: {value: 12,    range: "[0, inf)",    unit: year,   doc: Response of speculation to growth}

functions:
  Psi(x): {is: psi_0 + psi_1*exp(psi_2 + psi_3*x), doc: Growth of speculation}

stocks:
  P: {growth: Psi(g), unit: goods/year, doc: Borrowing to buy existing assets}
  D: {rate: inherited + P}

transactions:
  Existing assets: {households: P, firms.capital: -P}

ratios:
  p: {is: P/Y, doc: Speculation over output}

initial: {omega: 0.95, lambda: 0.9, d: 0, p: 0.1}

scenarios:
  slump: null
  sober: {p: 0}
