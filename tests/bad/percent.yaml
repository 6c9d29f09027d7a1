# says: `%`
# says: write `0.05`
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: 5%
initial: {K: 1}
