# says: operator is missing
# says: `2*K`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: 2K
initial: {K: 1}
