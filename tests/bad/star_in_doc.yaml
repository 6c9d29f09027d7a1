# says: alias
# says: quotes
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
doc: **Growth**
initial: {K: 1}
