# says: did you mean `K`?
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
initial: {k: 1}
