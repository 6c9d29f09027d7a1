# says: backslash
# says: single quotes
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, latex: "\lambda"}
initial: {K: 1}
