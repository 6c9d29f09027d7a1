# says: merges mappings
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {<<: 1, value: 2}
initial: {K: 1}
