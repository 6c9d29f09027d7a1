# says: has no `value`
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {unit: 1/year}
initial: {K: 1}
