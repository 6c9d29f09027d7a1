# says: splits
# says: "(0, inf)"
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, range: (0, inf)}
initial: {K: 1}
