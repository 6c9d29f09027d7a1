# says: `kbc: 1`
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
kbc: one
initial: {K: 1}
