# says: list of names
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: firms, banks
initial: {K: 1}
