# says: not a stock
# says: did you mean `K`?
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
keep: [k]
initial: {K: 1}
