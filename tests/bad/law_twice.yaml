# says: more than one law
# line: 5
parameters: {a: 0.1}
stocks:
  K: {growth: a, rate: 1}
initial: {K: 1}
