# says: `aK` is not declared
# says: `a*K`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: aK
initial: {K: 1}
