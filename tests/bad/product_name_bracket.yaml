# says: `a` is not a function
# says: `a*(...)`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: a(1 - K)
initial: {K: 1}
