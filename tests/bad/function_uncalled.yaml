# says: is a function
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: exp*K
initial: {K: 1}
