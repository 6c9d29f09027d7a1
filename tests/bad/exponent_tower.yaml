# says: limit
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: 9^9^9
initial: {K: 1}
