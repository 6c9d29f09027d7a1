# says: no built-in constants
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: pi*K
initial: {K: 1}
