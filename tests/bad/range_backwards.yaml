# says: no value is in this range
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, range: [inf, 0]}
initial: {K: 1}
