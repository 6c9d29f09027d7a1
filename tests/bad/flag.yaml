# says: true or false
# line: 5
parameters: {a: 0.1}
stocks:
  K: {growth: a, positive: maybe}
initial: {K: 1}
