# says: takes 3 arguments, not 2
# says: clip(x, low, high)
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: clip(K, 1)
initial: {K: 1}
