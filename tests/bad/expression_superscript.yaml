# says: `x^2`
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: a*K²
initial: {K: 1}
