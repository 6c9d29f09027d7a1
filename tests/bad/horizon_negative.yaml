# says: `until` must be positive
# line: 7
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
simulation: {until: -5}
