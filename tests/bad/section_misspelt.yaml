# says: not a section
# says: did you mean `parameters`?
# line: 4
paramters: {a: 0.1}
stocks: {K: {growth: a}}
initial: {K: 1}
