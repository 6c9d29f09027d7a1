# says: no colon
# says: `positive: true`
# line: 6
parameters: {a: 0.1}
stocks:
  K: {growth: a, positive}
initial: {K: 1}
