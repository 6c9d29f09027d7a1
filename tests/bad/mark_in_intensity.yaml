# says: only at its jump
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
jumps:
  dN: {intensity: J, marks: {J: exponential(1)}}
initial: {K: 1}
