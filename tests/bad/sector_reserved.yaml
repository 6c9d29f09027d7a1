# says: cannot name a sector
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, price]
initial: {K: 1}
