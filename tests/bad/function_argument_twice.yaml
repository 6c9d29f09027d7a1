# says: two arguments
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
functions:
  f(x, x): x
initial: {K: 1}
