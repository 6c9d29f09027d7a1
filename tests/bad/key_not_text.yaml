# says: a key must be a name
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 0.1
  [b, c]: 2
initial: {K: 1}
