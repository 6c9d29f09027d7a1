# says: two ends
# says: decimal comma
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: {value: 0.1, range: [0, 0,5]}
initial: {K: 1}
