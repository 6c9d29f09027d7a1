# says: `1000` if the comma marks thousands
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: 1,000
initial: {K: 1}
