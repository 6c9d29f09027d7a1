# says: given twice
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
brownians:
  dW: {correlation: {dZ: 0.5}}
  dZ: {correlation: {dW: 0.4}}
initial: {K: 1}
