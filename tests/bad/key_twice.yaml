# says: given twice
# says: first given here
# says: a: 0.1
# line: 8
stocks: {K: {growth: a}}
parameters:
  a: 0.1
  a: 0.2
initial: {K: 1}
