# says: add an argument
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
functions:
  f(x): x*K
initial: {K: 1}
