kbc: 1
title: Goodwin's growth cycle
doc: >
  Firms invest all their profit, and wages rise with employment. The wage share and the employment
  rate then circle their equilibrium for ever, on a level curve of the first integral H.
  The values are those of Grasselli and Costa Lima (2012), Mathematics and Financial Economics 6,
  191-210. The starting point is illustrative.

parameters:
  alpha: {value: 0.025, range: "(-inf, inf)", unit: 1/year, doc: Growth of labour productivity}
  beta:  {value: 0.02,  range: "(-inf, inf)", unit: 1/year, doc: Growth of the workforce}
  delta: {value: 0.01,  range: "[0, inf)",    unit: 1/year, doc: Depreciation rate}
  nu:    {value: 3,     range: "(0, inf)",    unit: year,   doc: Capital-to-output ratio}

  # With these, wages are steady at 96% employment, and fall by 4% a year when nobody works.
  phi_0: {value: 0.04/(1 - 0.04^2),   range: "(-inf, inf)", unit: 1/year, doc: Floor of the Phillips curve}
  phi_1: {value: 0.04^3/(1 - 0.04^2), range: "(0, inf)",    unit: 1/year, doc: Scale of the Phillips curve}

functions:
  Phi(x): {is: phi_1/(1 - x)^2 - phi_0, doc: Phillips curve}

stocks:
  K: {rate: I - delta*K,   positive: true, unit: goods,               doc: Capital}
  a: {growth: alpha,       positive: true, unit: goods/(worker*year), doc: Labour productivity}
  N: {growth: beta,        positive: true, unit: worker,              doc: Workforce}
  w: {growth: Phi(lambda), positive: true, unit: goods/(worker*year), doc: Real wage}

flows:
  Y:  {is: K/nu,  doc: Output}
  W:  {is: w*L,   doc: Wage bill}
  Pi: {is: Y - W, doc: Profit before depreciation}
  I:  {is: Pi,    doc: Investment}
  C:  {is: Y - I, doc: Consumption}

auxiliaries:
  L: {is: Y/a, doc: Employed workers}
  H:
    is: >
      omega/nu - (1/nu - alpha - beta - delta)*log(omega)
      + phi_1*(1/(1 - lambda) + log(lambda) - log(1 - lambda)) - (phi_0 + alpha)*log(lambda)
    doc: First integral, which is least at the equilibrium

sectors: [households, firms]

balance_sheet:
  Capital: {firms: K, kind: real, built_by: [Investment, Depreciation]}

transactions:
  Consumption:  {households: -C, firms.current: C}
  Investment:   {                firms.current: I,        firms.capital: -I}
  Depreciation: {                firms.current: -delta*K, firms.capital: delta*K}
  Wages:        {households: W,  firms.current: -W}

ratios:
  omega:  {is: W/Y, doc: Wage share}
  lambda: {is: L/N, doc: Employment rate}

identities:
  first integral: dot(H) == 0

initial:
  omega: 0.8
  lambda: 0.9
  # The scale of the levels changes no ratio.
  K: 300
  a: 1

simulation: {until: 100, dt: 0.01}
