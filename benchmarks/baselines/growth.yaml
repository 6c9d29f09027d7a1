kbc: 1
title: Growth on borrowed money
doc: A benchmark with multiplicative noise, a power and a tanh. The values are illustrative.

parameters:
  alpha: 0.33
  delta: 0.05
  sigma: 0.1
  saving: 0.2
  swing: 0.1
  response: 10
  normal_yield: 0.25
  retained: 0.23
  r: 0.02
  limit: 2

brownians: [dW]

stocks:
  K: {d: (I - delta*K)*dt + sigma*K*dW, positive: true}
  D: {rate: I - retained*Y + r*D}

flows:
  Y: K^alpha
  I: (saving + swing*tanh(response*(Y/K - normal_yield)))*Y

initial: {K: 7, D: 0}

events:
  default: D >= limit

simulation: {until: 100, dt: 0.1}
