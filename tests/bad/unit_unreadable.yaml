# says: cannot read the unit
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, unit: 2 + year}
initial: {K: 1}
