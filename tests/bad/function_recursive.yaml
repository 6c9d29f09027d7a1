# says: calls itself
# says: f -> g -> f
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
functions:
  f(x): g(x)
  g(x): f(x)
initial: {K: 1}
