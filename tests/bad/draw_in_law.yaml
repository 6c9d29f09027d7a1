# says: under `marks`
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: normal(0, 1)
initial: {K: 1}
