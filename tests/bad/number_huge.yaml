# says: limits on a number
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: 1e999999999
initial: {K: 1}
