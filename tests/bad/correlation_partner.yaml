# says: not a Brownian
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
brownians:
  dW: {correlation: {dZ: 0.5}}
initial: {K: 1}
