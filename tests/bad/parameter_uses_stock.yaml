# says: the stock `K` cannot be used here
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: 1/K
initial: {K: 1}
