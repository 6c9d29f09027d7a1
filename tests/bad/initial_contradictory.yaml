# says: `Y`
# line: 6
parameters: {a: 0.1}
flows: {Y: 2*K}
stocks: {K: {rate: a*Y}}
initial: {K: 1, Y: 3}
# exits: 1
