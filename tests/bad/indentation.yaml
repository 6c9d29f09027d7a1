# says: line up
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 0.1
   b: 2
initial: {K: 1}
