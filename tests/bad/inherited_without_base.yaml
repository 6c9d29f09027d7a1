# says: nothing to replace
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: 2*inherited
initial: {K: 1}
