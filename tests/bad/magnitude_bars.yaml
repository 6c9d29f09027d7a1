# says: abs(x)
# line: 8
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
flows:
  Y: |K|/2
