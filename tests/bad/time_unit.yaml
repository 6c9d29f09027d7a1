# says: unit of time
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
time_unit: 3 months
initial: {K: 1}
