# says: reserved word
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 0.1
  t: 0.2
initial: {K: 1}
