# says: operator is missing
# says: `)*(`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: (1 - a)(1 - K)
initial: {K: 1}
