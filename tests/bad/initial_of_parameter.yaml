# says: is a parameter
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
initial: {K: 1, a: 2}
