# says: must be a mapping
# says: no `-`
# line: 6
stocks: {K: {growth: a}}
parameters:
  - a: 0.1
initial: {K: 1}
