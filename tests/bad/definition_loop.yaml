# says: `Y`
# says: `C`
parameters: {a: 0.1}
flows:
  Y: C^2 + K
  C: exp(Y)
stocks: {K: {rate: a*Y}}
initial: {K: 1}
