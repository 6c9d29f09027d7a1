# says: not declared
# says: did you mean `alpha`?
# line: 7
parameters: {alpha: 0.1}
stocks:
  K:
    rate: alhpa*K
initial: {K: 1}
