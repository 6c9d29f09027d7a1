# says: decimal comma
# says: write `0.5`
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: {value: 0,5, unit: 1/year}
initial: {K: 1}
