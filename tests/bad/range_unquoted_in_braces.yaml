# says: `range: "[0, inf)"`
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, range: [0, inf), unit: 1/year}
initial: {K: 1}
