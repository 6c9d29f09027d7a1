# says: decimal comma
# says: write `1.5`
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
initial: {K: 1,5}
