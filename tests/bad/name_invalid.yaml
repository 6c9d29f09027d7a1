# says: cannot be a name
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 0.1
  tax rate: 0.2
initial: {K: 1}
