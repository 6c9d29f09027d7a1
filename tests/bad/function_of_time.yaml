# says: write `K` alone
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: a*K(t)
initial: {K: 1}
