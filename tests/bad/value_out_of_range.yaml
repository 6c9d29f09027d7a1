# says: [0, 1]
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 2, range: [0, 1]}
initial: {K: 1}
# exits: 1
