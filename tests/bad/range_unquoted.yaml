# says: without quotes
# says: `range: "[0, inf)"`
# line: 8
stocks: {K: {growth: a}}
parameters:
  a:
    value: 1
    range: [0, inf)
initial: {K: 1}
