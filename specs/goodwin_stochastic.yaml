kbc: 1
extends: goodwin
title: Goodwin's growth cycle with random productivity
doc: >
  Productivity diffuses. It divides both the wage share and the employment rate, so both gain the
  Itô term sigma^2 in their growth. Goodwin's first integral H is no longer conserved: on average
  it rises, and the cycles widen. The volatility is illustrative. Above about 0.005, paths come so
  close to the Phillips curve's pole at full employment that they need a much smaller step.

parameters:
  sigma: {value: 0.003, range: "[0, inf)", unit: year^(-1/2), doc: Volatility of productivity}

brownians: [dW]

stocks:
  a: {d: alpha*a*dt + sigma*a*dW}

identities:
  first integral: null
  wage share: drift(omega) == omega*(Phi(lambda) - alpha + sigma^2)
  employment: drift(lambda) == lambda*((1 - omega)/nu - delta - alpha - beta + sigma^2)

simulation: {until: 50}
