# says: with itself
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
brownians:
  dW: {correlation: {dW: 0.5}}
initial: {K: 1}
