# says: which law
# says: rate:
# line: 6
parameters: {a: 0.1}
stocks:
  K: a*K
initial: {K: 1}
