# says: zero
# says: t = 0
# line: 6
parameters: {a: 0.1}
stocks:
  K: {rate: a/K}
initial: {K: 0}
# exits: 1
