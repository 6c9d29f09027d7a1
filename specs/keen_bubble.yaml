kbc: 1
title: A Keen economy with stock price bubbles
doc: >
  Firms borrow to invest and to speculate. Speculation makes crashes of the stock price more
  frequent; a falling trend raises the lending rate, which can tip the economy into a debt crisis.
  The model and its values are those of M. R. Grasselli and A. Nguyen-Huu, "From debt crises to
  financial crashes (and back): a stock-flow consistent model for stock price bubbles".
  The starting point is that of the authors' program.

parameters:
  # Production and investment
  nu:        {value: 2.7,    range: "(0, inf)",    unit: year,   doc: Capital-to-output ratio}
  delta:     {value: 0.04,   range: "[0, inf)",    unit: 1/year, doc: Depreciation rate}
  kappa_min: {value: 0,      range: [-1, 0],       unit: 1,      doc: Lowest investment share}
  kappa_max: {value: 0.3,    range: [0, 1],        unit: 1,      doc: Highest investment share}
  kappa_0:   {value: 0.0318, range: "(-inf, inf)", unit: 1,      doc: Investment share at zero profit}
  kappa_1:   {value: 0.575,  range: "(-inf, inf)", unit: 1,      doc: Response of investment to profit}

  # Dividends
  Delta_min: {value: 0,      range: [-1, 0],       unit: 1, doc: Lowest dividend share}
  Delta_max: {value: 0.3,    range: [0, 1],        unit: 1, doc: Highest dividend share}
  Delta_0:   {value: -0.078, range: "(-inf, inf)", unit: 1, doc: Intercept of the dividend share}
  Delta_1:   {value: 0.553,  range: "[0, inf)",    unit: 1, doc: Response of dividends to profit}

  # Borrowing and speculation
  zeta:    {value: 0.8,    range: [0, 1],        unit: 1,      doc: Share of net investment that is borrowed}
  kappa_L: {value: 0.02,   range: [0, 1],        unit: 1/year, doc: Rate of loan repayment}
  Psi_min: {value: -0.15,  range: [-1, 0],       unit: 1,      doc: Lowest speculative flow}
  Psi_max: {value: 0.3,    range: [0, 1],        unit: 1,      doc: Highest speculative flow}
  Psi_0:   {value: -0.075, range: "(-inf, inf)", unit: 1,      doc: Speculative flow at zero nominal growth}
  Psi_1:   {value: 3.75,   range: "[0, inf)",    unit: year,   doc: Response of speculation to nominal growth}

  # Labour and prices. Wages stay bounded only if gamma is at most 1.
  alpha: {value: 0.02,   range: "(-inf, inf)", unit: 1/year, doc: Growth of productivity}
  beta:  {value: 0.02,   range: "(-inf, inf)", unit: 1/year, doc: Growth of the workforce}
  gamma: {value: 0.9,    range: [0, 1],        unit: 1,      doc: Share of inflation passed on to wages}
  eta_p: {value: 0.192,  range: "(0, inf)",    unit: 1/year, doc: Speed of price adjustment}
  xi:    {value: 1.875,  range: "[1, inf)",    unit: 1,      doc: Markup on unit labour cost}
  Phi_0: {value: -0.292, range: "(-inf, inf)", unit: 1/year, doc: Intercept of the Phillips curve}
  Phi_1: {value: 0.469,  range: "(-inf, inf)", unit: 1/year, doc: Slope of the Phillips curve}

  # The stock market. "Plus" is the side of speculative inflows, whose jumps are downward.
  sigma:        {value: 0.1, range: "[0, inf)", unit: year^(-1/2), doc: Volatility of the stock price}
  J_plus:       {value: 0.1, range: "[0, 1)",   unit: 1,      latex: 'J^+', doc: Share of the price lost in a crash}
  J_minus:      {value: 0.1, range: [0, 1],     unit: 1,      latex: 'J^-', doc: Share of the price gained in a rebound}
  lambda_plus:  {value: 1,   range: "[0, inf)", unit: 1/year, latex: '\lambda^+', doc: Crash rate per unit of inflow}
  lambda_minus: {value: 1,   range: "[0, inf)", unit: 1/year, latex: '\lambda^-', doc: Rebound rate per unit of outflow}
  eta_mu:       {value: 0.5, range: "[0, inf)", unit: 1/year, doc: Speed at which the trend reverts}
  trend_gain:
    value: 1
    range: "[0, inf)"
    unit: 1/year
    latex: k_\mu
    doc: Turns a return, which has no unit, into a move of the trend, which is a rate

  # Interest
  r_M:   {value: 0.01, range: "[0, inf)", unit: 1/year, doc: Interest rate on deposits}
  r_L:   {value: 0.02, range: [0, r_max], unit: 1/year, doc: Base lending rate and expected return on stocks}
  r_max: {value: 0.2,  range: "[0, inf)", unit: 1/year, doc: Cap on the lending rate}
  rho_1: {value: 0.01, range: "[0, inf)", unit: 1/year, doc: Premium when the trend equals the base rate}
  rho_2: {value: 5,    range: "[0, inf)", unit: year,   doc: Response of the premium to the trend}

functions:
  kappa(x): {is: "clip(kappa_0 + kappa_1*x, kappa_min, kappa_max)", doc: Investment share of output}
  Delta(x): {is: "clip(Delta_0 + Delta_1*x, Delta_min, Delta_max)", doc: Dividend share of output}
  Psi(x):   {is: "clip(Psi_0 + Psi_1*x, Psi_min, Psi_max)",         doc: Speculative share of output}
  Phi(x):   {is: Phi_0 + Phi_1*x,                                   doc: Phillips curve}

brownians: [dW]

jumps:
  dN_plus:  {intensity: "lambda_plus*max(f, 0)",   latex: 'dN^+', doc: Crashes}
  dN_minus: {intensity: "lambda_minus*max(-f, 0)", latex: 'dN^-', doc: Rebounds}

stocks:
  p: {growth: i,                positive: true, unit: USD/goods,           doc: Price of goods}
  K: {rate: I - delta*K,        positive: true, unit: goods,               doc: Capital}
  a: {growth: alpha,            positive: true, unit: goods/(worker*year), doc: Labour productivity}
  N: {growth: beta,             positive: true, unit: worker,              doc: Workforce}
  w: {growth: Phi(e) + gamma*i, positive: true, unit: USD/(worker*year),   doc: Wage rate}
  M_f:
    rate: p*Y - W - p*delta*K + r_M*M_f - (1 - zeta)*I_net - kappa_L*L - Pi_d + F
    unit: USD
    doc: Firms' deposits
  M_h:
    rate: W + r_M*M_h + Pi_d + Pi_b - p*C
    unit: USD
    doc: Households' deposits
  L:
    rate: zeta*I_net + r*L - kappa_L*L + F
    unit: USD
    doc: Loans to firms
  S:
    d: >
      r_L*S*dt + sigma*S*dW
      - J_plus*S*(dN_plus - lambda_plus*max(f, 0)*dt)
      + J_minus*S*(dN_minus - lambda_minus*max(-f, 0)*dt)
    positive: true
    unit: 1
    doc: Stock price index
  mu:
    d: eta_mu*(drift(log(S)) - mu)*dt + trend_gain*noise(log(S))
    unit: 1/year
    doc: Trend of the stock price

flows:
  Y:     {is: K/nu,                                   doc: Real output}
  I:     {is: kappa(pi)*Y,                            doc: Real investment}
  C:     {is: Y - I,                                  doc: Real consumption}
  I_net: {is: p*(I - delta*K),                        doc: Net investment}
  W:     {is: w*E,                                    doc: Wage bill}
  Pi:    {is: p*Y - W - p*delta*K + r_M*M_f - r*L,    doc: Profit before dividends}
  Pi_d:  {is: Delta(pi)*p*Y,                          doc: Firms' dividends}
  Pi_r:  {is: Pi - Pi_d,                              doc: Retained profit}
  Pi_b:  {is: r*L - r_M*M,                            doc: Banks' dividends}
  F:     {is: f*p*Y,                                  doc: Borrowing to buy existing assets}

auxiliaries:
  E:       {is: Y/a,                                  doc: Employed workers}
  M:       {is: M_h + M_f,                            doc: All deposits}
  E_f:     {is: p*K + M_f - L, latex: '\mathcal{E}_f', doc: Firms' equity}
  E_b:     {is: L - M,         latex: '\mathcal{E}_b', doc: Banks' equity}
  pi:      {is: Pi/(p*Y),                             doc: Profit share}
  g:       {is: dot(Y)/Y,                             doc: Real growth}
  i:       {is: eta_p*(xi*w/(a*p) - 1),               doc: Inflation}
  f:       {is: Psi(g + i),                           doc: Speculative flow}
  premium: {is: rho_1*exp(-rho_2*(mu - r_L)), latex: '\mathcal{P}', doc: Lending premium}
  r:       {is: "min(r_max, r_L + premium)",          doc: Lending rate}

sectors: [households, firms, banks]

balance_sheet:
  Capital:  {firms: p*K, kind: real, price: p, built_by: [Investment, Depreciation]}
  Deposits: {households: M_h,       firms: M_f,  banks: -M}
  Loans:    {                       firms: -L,   banks: L}
  Equities: {households: E_f + E_b, firms: -E_f, banks: -E_b, kind: equity}

transactions:
  Consumption:          {households: -p*C,    firms.current: p*C}
  Investment:           {                     firms.current: p*I,        firms.capital: -p*I}
  Wages:                {households: W,       firms.current: -W}
  Depreciation:         {                     firms.current: -p*delta*K, firms.capital: p*delta*K}
  Interest on deposits: {households: r_M*M_h, firms.current: r_M*M_f,    banks: -r_M*M}
  Interest on loans:    {                     firms.current: -r*L,       banks: r*L}
  Firms' dividends:     {households: Pi_d,    firms.current: -Pi_d}
  Banks' dividends:     {households: Pi_b,                               banks: -Pi_b}

ratios:
  omega: {is: W/(p*Y),   doc: Wage share}
  e:     {is: E/N,       doc: Employment rate}
  m:     {is: M_f/(p*Y), doc: Firms' deposits over output}
  ell:   {is: L/(p*Y),   doc: Loans over output}

identities:
  retained profit: balance(firms.current) == Pi_r

initial:
  omega: 0.7
  e: 0.9
  m: 0.3
  ell: 0.5
  S: 1
  mu: 0.025
  # The scale of the levels changes no ratio. Banks start with a tenth of their loans as equity.
  K: 270
  p: 1
  a: 1
  M_h: 0.9*L - M_f

events:
  crisis: e <= 0.05 or ell - m >= 10

simulation: {until: 150, dt: 0.1}
