# says: limit of 100
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, unit: year^1000}
initial: {K: 1}
