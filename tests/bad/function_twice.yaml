# says: `f` is given twice
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
functions:
  f(x): x
  f(y): y
initial: {K: 1}
