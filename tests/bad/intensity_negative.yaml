# says: negative
# line: 5
parameters: {a: 0.1}
jumps:
  dN: {intensity: -a}
stocks: {K: {d: K*dN}}
initial: {K: 1}
# exits: 1
