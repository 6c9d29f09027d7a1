# says: declared twice
# says: as a parameter
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
flows:
  a: K
initial: {K: 1}
