# says: goes under `functions`
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
flows:
  f(x): 2
initial: {K: 1}
