# says: splits
# says: "clip(a*K, 0, 1)"
# line: 6
parameters: {a: 0.1}
stocks:
  K: {rate: clip(a*K, 0, 1), positive: true}
initial: {K: 1}
