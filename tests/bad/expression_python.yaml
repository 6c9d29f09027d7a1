# says: ifelse(
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: K if a > 0 else 0
initial: {K: 1}
