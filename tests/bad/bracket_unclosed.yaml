# says: end of this `{`
# line: 5
parameters: {a: 0.1}
stocks:
  K: {growth: a
  L: {growth: a}
initial: {K: 1}
