# says: did you mean `a`?
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
scenarios:
  slump: {A: 0}
initial: {K: 1}
