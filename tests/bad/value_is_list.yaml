# says: is a list
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: [0.1, 0.2]
initial: {K: 1}
