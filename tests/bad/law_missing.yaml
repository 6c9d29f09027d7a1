# says: has no law
# line: 5
parameters: {a: 0.1}
stocks:
  K: {positive: true}
initial: {K: 1}
