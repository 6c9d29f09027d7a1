# says: decimal comma
# says: 0.5
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: a*min(K, 0,5)
initial: {K: 1}
