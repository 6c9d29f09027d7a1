# says: `a` is not a section
# says: indent it
# line: 6
stocks: {K: {growth: a}}
parameters:
a: 0.1
initial: {K: 1}
