# says: space after
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
initial: {K:1}
