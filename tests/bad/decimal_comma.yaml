# says: decimal comma
# says: write `0.5`
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 0,5
initial: {K: 1}
