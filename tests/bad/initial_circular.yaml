# says: `K`
# says: `L`
# line: 8
parameters: {a: 0.1}
stocks:
  K: {rate: a*L}
  L: {growth: a}
initial: {K: L, L: K}
# exits: 1
