# says: `a`
# says: `b`
stocks: {K: {growth: a}}
parameters:
  a: 2*b
  b: a/2
initial: {K: 1}
