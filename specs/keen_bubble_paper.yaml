kbc: 1
extends: keen_bubble
title: "From debt crises to financial crashes (and back): the paper, reproduced"
doc: >
  The model of M. R. Grasselli and A. Nguyen-Huu, with their printed equations as claims to prove,
  their twelve runs as scenarios, and their figures. The horizons and the grids, which the paper
  leaves out, are those of the authors' program.

auxiliaries:
  charges: {is: r_L*ell - r_M*m, latex: 'r_L \ell - r_M m', doc: Net financial charges}
  S_discounted: {is: S*exp(-r_L*t), latex: '\tilde S', doc: Discounted stock price}
  down: {is: "lambda_plus*max(f, 0)", latex: '\lambda^+_t', doc: Intensity of crashes}
  up: {is: "lambda_minus*max(-f, 0)", latex: '\lambda^-_t', doc: Intensity of rebounds}

identities:
  profit share: pi == 1 - omega - delta*nu + r_M*m - r*ell
  growth: g == kappa(pi)/nu - delta
  inflation: dot(p)/p == eta_p*(xi*omega - 1)
  wage share: dot(omega) == omega*(Phi(e) - alpha - (1 - gamma)*i)
  employment: dot(e) == e*(g - alpha - beta)
  deposit ratio: dot(m) == pi - (1 - zeta)*nu*g + (r - kappa_L)*ell - Delta(pi) + f - (g + i)*m
  loan ratio: dot(ell) == zeta*(kappa(pi) - delta*nu) + (r - kappa_L)*ell + f - (g + i)*ell
  net borrowing: dot(L) - dot(M_f) == p*(I - delta*K) - Pi_r
  financial balances: balance(households) + Pi_r - p*(I - delta*K) == 0
  banks' equity: dot(E_b) == 0
  log price: >
    drift(log(S))*dt + noise(log(S)) ==
    (r_L - sigma^2/2 + J_plus*down - J_minus*up)*dt + sigma*dW
    + log(1 - J_plus)*dN_plus + log(1 + J_minus)*dN_minus
  log price, compensated: >
    drift(log(S))*dt + noise(log(S)) ==
    (r_L - sigma^2/2 + (log(1 - J_plus) + J_plus)*down + (log(1 + J_minus) - J_minus)*up)*dt
    + sigma*dW + log(1 - J_plus)*(dN_plus - down*dt) + log(1 + J_minus)*(dN_minus - up*dt)
  trend: >
    drift(mu)*dt + noise(mu) ==
    eta_mu*(r_L - sigma^2/2 + (log(1 - J_plus) + J_plus)*down + (log(1 + J_minus) - J_minus)*up
            - mu)*dt
    + trend_gain*(sigma*dW + log(1 - J_plus)*(dN_plus - down*dt)
                  + log(1 + J_minus)*(dN_minus - up*dt))
  discounted price: drift(S_discounted) == 0

scenarios:
  decoupled_low:  {rho_1: 0, lambda_plus: 0, lambda_minus: 0}
  decoupled_high: {rho_1: 0, lambda_plus: 0, lambda_minus: 0, r_L: 0.15}
  jumps_low:      {rho_1: 0}
  jumps_high:     {rho_1: 0, r_L: 0.15}
  premium_low:    {lambda_plus: 0, lambda_minus: 0}
  premium_high:   {lambda_plus: 0, lambda_minus: 0, r_L: 0.15}
  baseline:       {doc: Table 2 as it stands}
  volatile:       {sigma: 0.25}
  fast:           {eta_mu: 5}
  slow:           {eta_mu: 0.2}
  fast_mild:      {eta_mu: 5, rho_2: 3}
  slow_mild:      {eta_mu: 0.2, rho_2: 3}

figures:
  decoupled:
    doc: In the paper's Figure 1, the economy and the market each run on their own.
    columns:
      Low base rate:  {scenario: decoupled_low,  until: 300}
      High base rate: {scenario: decoupled_high, until: 100}
    panels: &rows
      Labour: &labour {trajectory: [omega, e]}
      Credit: &credit {trajectory: charges, right: f}
      Market: {trajectory: S_discounted, right: [mu, r]}
  jumps:
    doc: In the paper's Figure 2, speculation drives the price's jumps, with no feedback.
    columns:
      Low base rate:  {scenario: jumps_low,  until: 300}
      High base rate: {scenario: jumps_high, until: 100}
    panels: *rows
  premium:
    doc: In the paper's Figure 3, the trend sets the lending rate, and the price does not jump.
    columns:
      Low base rate:  {scenario: premium_low,  until: 300}
      High base rate: {scenario: premium_high, until: 100}
    panels: *rows
  coupled:
    doc: The paper's Figure 4 has the full model.
    until: 200
    columns: {Baseline: baseline, High volatility: volatile}
    panels: *rows
  reversion:
    doc: The paper's Figure 5 has the full model, with a trend that reverts faster or more slowly.
    until: 200
    columns: {Fast reversion: fast, Slow reversion: slow}
    panels: *rows
  mild_banks:
    doc: The paper's Figure 6 has the same two speeds, with a premium that responds less to the trend.
    until: 200
    columns: {Fast reversion: fast_mild, Slow reversion: slow_mild}
    panels:
      Labour: *labour
      Credit: *credit
      Market: {trajectory: S, right: [mu, r]}

  sensitivity:
    doc: The paper's Figure 7 has the probability of a crisis, as one parameter moves.
    paths: 5000
    panels:
      Base rate:
        sweep: {r_L: "0.01:0.05:50"}
        compare:
          As in the text: baseline
          As in the authors' program: {set: {kappa_L: r_L}}
      Volatility:              {sweep: {sigma: "0.1:0.3:50"}}
      Speed of reversion:      {sweep: {eta_mu: "0.03:0.7:50"}}
      Response of the premium: {sweep: {rho_2: "3:15:50"}}
  heat_maps:
    doc: The paper's Figure 8 has the probability of a crisis, as two parameters move.
    paths: 300
    panels:
      Trend and premium:        {sweep: {eta_mu: "0.05:10:70", rho_2: "1:25:70"}}
      Base rate and volatility: {sweep: {r_L: "0.01:0.05:70", sigma: "0.05:0.25:70"}}

  bifurcation:
    doc: Equilibria of the decoupled economy, as the base rate moves. The paper has no such figure.
    scenario: decoupled_low
    bifurcation: {r_L: "0.01:0.05"}
    show: omega
