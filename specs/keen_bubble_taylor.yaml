kbc: 1
extends: keen_bubble
title: The bubble economy with a noisy Taylor rule
doc: >
  Banks add their premium to a policy rate, which moves towards a Taylor rule, has shocks of its
  own, and is not passed on below zero. Inflation lags employment here, so the rule tightens as a
  boom ends, and the zero bound leaves it powerless in the deflation that follows. A crisis is far
  likelier than with a fixed target (the scenario `peg`). All the new values are illustrative.

parameters:
  i_star:  {value: 0.02,  range: "(-inf, inf)", unit: 1/year,      latex: 'i^*', doc: Inflation target}
  e_star:  {value: 0.7,   range: [0, 1],        unit: 1,           latex: 'e^*', doc: Employment target}
  phi_i:   {value: 1.5,   range: "[0, inf)",    unit: 1,           doc: Response of the rule to inflation}
  phi_e:   {value: 0.05,  range: "[0, inf)",    unit: 1/year,      doc: Response of the rule to employment}
  eta_r:   {value: 1,     range: "[0, inf)",    unit: 1/year,      doc: Speed at which the rate follows the rule}
  sigma_r: {value: 0.005, range: "[0, inf)",    unit: year^(-3/2), doc: Volatility of the policy rate}

brownians: [dW, dW_r]

stocks:
  r_P: {d: eta_r*(rule - r_P)*dt + sigma_r*dW_r, unit: 1/year, doc: Policy rate}

auxiliaries:
  rule: {is: r_L + phi_i*(i - i_star) + phi_e*(e - e_star), doc: Taylor rule}
  r: min(r_max, max(r_P, 0) + premium)

initial: {r_P: r_L}

scenarios:
  peg: {phi_i: 0, phi_e: 0}
