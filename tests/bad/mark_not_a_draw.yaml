# says: one draw
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
jumps:
  dN: {intensity: 1, marks: {J: 0.5}}
initial: {K: 1}
