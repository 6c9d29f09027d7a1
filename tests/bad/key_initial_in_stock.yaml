# says: section `initial`
# line: 5
parameters: {a: 0.1}
stocks:
  K: {growth: a, initial: 1}
initial: {K: 1}
