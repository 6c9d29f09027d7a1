# says: arguments
# says: `f(x): ...`
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
functions:
  f: 2*a
initial: {K: 1}
