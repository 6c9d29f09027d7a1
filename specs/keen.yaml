kbc: 1
title: Keen's debt cycle
doc: >
  Goodwin's economy with banks: firms borrow whatever they invest beyond their profit. From one
  start the cycles die down to an equilibrium with little debt. From a slightly lower employment
  rate (the scenario `slump`) debt explodes, and employment and wages collapse.
  The values and both starts are those of Grasselli and Costa Lima (2012), Mathematics and
  Financial Economics 6, 191-210. The threshold of the event `collapse` is illustrative.

parameters:
  alpha: {value: 0.025, range: "(-inf, inf)", unit: 1/year, doc: Growth of labour productivity}
  beta:  {value: 0.02,  range: "(-inf, inf)", unit: 1/year, doc: Growth of the workforce}
  delta: {value: 0.01,  range: "[0, inf)",    unit: 1/year, doc: Depreciation rate}
  nu:    {value: 3,     range: "(0, inf)",    unit: year,   doc: Capital-to-output ratio}
  r:     {value: 0.03,  range: [0, 1],        unit: 1/year, doc: Real interest rate}

  # With these, wages are steady at 96% employment, and fall by 4% a year when nobody works.
  phi_0: {value: 0.04/(1 - 0.04^2),   range: "(-inf, inf)", unit: 1/year, doc: Floor of the Phillips curve}
  phi_1: {value: 0.04^3/(1 - 0.04^2), range: "(0, inf)",    unit: 1/year, doc: Scale of the Phillips curve}

  kappa_0: {value: -0.0065, range: "(-inf, inf)", unit: 1, doc: Floor of the investment share}
  kappa_1: {value: -5,      range: "(-inf, inf)", unit: 1, doc: Logarithm of its excess at zero profit}
  kappa_2: {value: 20,      range: "[0, inf)",    unit: 1, doc: Response of investment to profit}

functions:
  Phi(x):   {is: phi_1/(1 - x)^2 - phi_0,            doc: Phillips curve}
  kappa(x): {is: kappa_0 + exp(kappa_1 + kappa_2*x), doc: Investment share of output}

stocks:
  K: {rate: I - delta*K,   positive: true, unit: goods,               doc: Capital}
  a: {growth: alpha,       positive: true, unit: goods/(worker*year), doc: Labour productivity}
  N: {growth: beta,        positive: true, unit: worker,              doc: Workforce}
  w: {growth: Phi(lambda), positive: true, unit: goods/(worker*year), doc: Real wage}
  D: {rate: I - Pi,                        unit: goods,               doc: Firms' debt}
  M: {rate: balance(households),           unit: goods,               doc: Households' deposits}

flows:
  Y:  {is: K/nu,        doc: Output}
  W:  {is: w*L,         doc: Wage bill}
  Pi: {is: Y - W - r*D, doc: Profit before depreciation}
  I:  {is: kappa(pi)*Y, doc: Investment}
  C:  {is: Y - I,       doc: Consumption}

auxiliaries:
  L:  {is: Y/a,      doc: Employed workers}
  pi: {is: Pi/Y,     doc: Profit share}
  g:  {is: dot(Y)/Y, doc: Growth of output}

sectors: [households, firms, banks]

balance_sheet:
  Capital:  {               firms: K, kind: real, built_by: [Investment, Depreciation]}
  Deposits: {households: M,            banks: -M}
  Loans:    {               firms: -D, banks: D}

transactions:
  Consumption:  {households: -C, firms.current: C}
  Investment:   {                firms.current: I,        firms.capital: -I}
  Depreciation: {                firms.current: -delta*K, firms.capital: delta*K}
  Wages:        {households: W,  firms.current: -W}
  Interest:     {                firms.current: -r*D,     banks: r*D}
  Bank profits: {households: r*D,                         banks: -r*D}

ratios:
  omega:  {is: W/Y, doc: Wage share}
  lambda: {is: L/N, doc: Employment rate}
  d:      {is: D/Y, doc: Debt over output}

identities:
  wage share: dot(omega) == omega*(Phi(lambda) - alpha)

initial:
  omega: 0.75
  lambda: 0.75
  d: 0.1
  # The scale of the levels changes no ratio. Banks start with no equity.
  K: 300
  a: 1
  M: D

events:
  collapse: lambda <= 0.05

scenarios:
  slump: {lambda: 0.70}

simulation: {until: 300, dt: 0.01}
