# says: no `intensity`
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
jumps:
  dN: {doc: Crashes}
initial: {K: 1}
