# says: `:`, not `=`
# line: 6
stocks: {K: {growth: a}}
parameters:
  b: 1
  a = 0.1
  c: 2
initial: {K: 1}
