# says: write `K: 1`
# line: 6
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K=1}
