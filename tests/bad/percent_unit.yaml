# says: `%` is not a unit
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 5, unit: "%"}
initial: {K: 1}
