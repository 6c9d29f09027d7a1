# says: did you mean `ℓ`?
# line: 6
parameters: {ℓ: 0.1}
stocks:
  K:
    rate: l*K
initial: {K: 1}
