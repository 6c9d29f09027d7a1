# says: cannot stand here
# says: `<=`
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
events:
  top: K = 2
initial: {K: 1}
