# says: cannot read the range
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, range: 0 to 1}
initial: {K: 1}
