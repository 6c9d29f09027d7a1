# says: `a` has no value
# line: 5
stocks: {K: {growth: a}}
parameters:
  a:
initial: {K: 1}
