# says: `L`
# says: initial
# line: 7
parameters: {a: 0.1}
stocks:
  K: {rate: a*L}
  L: {growth: a}
initial: {K: 1}
# exits: 1
