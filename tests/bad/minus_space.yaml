# says: item of a list
# says: remove the space
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: - 0.1
initial: {K: 1}
